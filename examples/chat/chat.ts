// A chat service for any number of nodes. A client connects to ws://HOST:PORT/?room=lobby&user=ada and sends text.
// It receives JSON: first { history, users }, then { line }, { joined } and { left }.
import { createServer } from 'node:http';
import {
  claimTable,
  createRegistry,
  defineDynamicSupervisor,
  defineListener,
  defineProcess,
  defineServer,
  defineSupervisor,
  isGroupEvent,
  multiCall,
  noreply,
  onDrain,
  pg,
  reply,
} from 'whitebeam';
import { type WebSocket, WebSocketServer } from 'ws';

interface Line {
  at: number;
  user: string;
  text: string;
}

const HISTORY = 100;

export const rooms = createRegistry<['room', string]>({ compare: 'value', name: 'rooms' });

/** A room has one process on each node, which remembers what was said there. Its table outlives a crash. */
const Room = defineServer({
  name: 'room',
  init(room: string, self) {
    pg.join(`rooms/${room}`, self);
    return { room, lines: claimTable<number, Line>(self, { name: `history/${room}`, ordered: true }) };
  },
  handleCall: { history: (_, state) => reply([...state.lines.values()], state) },
  handleCast: {
    say(line: Line, state) {
      const { room, lines } = state;
      lines.set((lines.last() ?? 0) + 1, line);
      if (lines.size > HISTORY) lines.delete(lines.first()!);
      pg.broadcast(`users/${room}`, line);
      return noreply(state);
    },
  },
});

const Rooms = defineDynamicSupervisor({ maxChildren: 1000, intensity: 100 });

/** One connection. Being in the room's group is what makes its user present, on every node. */
const Visitor = defineProcess(
  async (self, { socket, room, user }: { socket: WebSocket; room: string; user: string }) => {
    const tell = (news: object): void => {
      if (socket.bufferedAmount > 1_000_000) self.exit({ shutdown: 'the client has stopped reading' });
      socket.send(JSON.stringify(news));
    };
    self.defer(() => socket.close());
    socket.on('close', () => self.exit(self, 'shutdown'));
    if (socket.readyState !== socket.OPEN) return;

    const name = rooms.via(['room', room]);
    await Rooms.named('rooms').getOrStartChild(Room.child(room, { name }), { self });
    const say = (data: Buffer): void => Room.named(name).cast('say', { at: Date.now(), user, text: data.toString() });
    socket.on('message', self.guard(say)).resume();

    pg.join(`users/${room}`, self, { data: user });
    const { members } = pg.monitor<string>(`users/${room}`, self);
    const everywhere = pg.getMembers(`rooms/${room}`).map((pid) => Room.named(pid));
    const { replies } = await multiCall(everywhere, 'history', undefined, { self, timeout: 1000 });
    const history = replies.flatMap(({ value }) => value).sort((a, b) => a.at - b.at);
    tell({ history: history.slice(-HISTORY), users: members.map(({ data }) => data) });

    for await (const message of self) {
      if (isGroupEvent<string>(message)) tell({ [message.type === 'LEAVE' ? 'left' : 'joined']: message.data });
      else tell({ line: message });
    }
  },
);

const Visitors = defineDynamicSupervisor({ maxChildren: 10_000 });

export const Door = defineListener((self) => {
  const server = createServer((_, response) => response.writeHead(426).end('Connect with a WebSocket.\n'));
  const sockets = new WebSocketServer({ server, maxPayload: 4096 });
  sockets.on('connection', (socket, request) => {
    const query = new URLSearchParams(request.url!.replace(/^[^?]*/, ''));
    const [room, user] = [query.get('room') ?? 'lobby', query.get('user') ?? 'guest'];
    // It is read only once its process listens. After an error, ws closes it.
    socket.on('error', () => {}).pause();
    const visitor = Visitor.child(
      { socket, room: room.slice(0, 64), user: user.slice(0, 64) },
      { restart: 'temporary' },
    );
    Visitors.named('visitors')
      .startChild(visitor)
      .catch(() => socket.terminate());
  });
  onDrain(self, () => sockets.clients.forEach((client) => client.close(1001)));
  return server;
});

export const Chat = defineSupervisor((port: number) => ({
  name: 'chat',
  strategy: 'rest_for_one',
  children: [
    Rooms.child(undefined, { name: 'rooms' }),
    Visitors.child(undefined, { name: 'visitors' }),
    Door.child({ port }, { name: 'door' }),
  ],
}));
