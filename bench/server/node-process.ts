import { listen } from 'holdfast/server/node';
import { openServer } from './server.js';

const server = await openServer(process.env.BENCH_DATABASE!);
const { url } = await listen(server, { port: 0 });
process.on('message', () => process.send!(process.memoryUsage.rss()));
process.on('disconnect', () => process.exit());
process.send!(url);
