// Answers both contestants of the nats workload.
import { connect } from '@nats-io/transport-node';
import { connectNats } from 'whitebeam/nats';
import Echo from '../runtime/echo.js';

const servers = process.argv[2]!;
await Echo.start(undefined, { name: 'echo' });
await connectNats({ name: 'responder', servers });
const client = await connect({ servers });
client.subscribe('echo', { callback: (_, message) => void message.respond(message.data) });
await client.flush();
console.log('ready');
