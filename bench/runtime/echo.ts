import { defineServer, reply } from 'whitebeam';

export default defineServer({ handleCall: { echo: (n: number) => reply(n, undefined) } });
