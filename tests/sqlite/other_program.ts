// Another program with a SQLite of its own: runs SQL on a file, and stays if it holds a lock.

import { DatabaseSync } from "node:sqlite";

const [path, sql] = Deno.args;
const db = new DatabaseSync(path);
db.exec("PRAGMA busy_timeout = 30000");
db.exec(sql);
console.log("done");
if (db.isTransaction) setInterval(() => db.isOpen, 1000);
else db.close();
