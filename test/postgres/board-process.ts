import { listen } from 'holdfast/server/node';
import { openBoard } from './board.js';

const server = await openBoard(process.env.BOARD_DATABASE!);
console.log(`${(await listen(server, { port: 0 })).url}/`);
// The test holds the other end, so this process cannot outlive it.
process.stdin.on('end', () => process.exit()).resume();
