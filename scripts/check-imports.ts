import { wrongImports } from './import-directions.js';
import { sourceFiles } from './source-files.js';

const faults = [...sourceFiles()].flatMap(([file, text]) => wrongImports(file, text));
for (const fault of faults) console.error(fault);
if (faults.length > 0) process.exitCode = 1;
