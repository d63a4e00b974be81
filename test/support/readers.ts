import { execFileSync } from 'node:child_process';
import { PYTHON } from './needs.ts';

// Other people's programs, which judge the files that we write.

const READ_SHEET = `
import json, openpyxl, sys, zipfile
assert zipfile.ZipFile(sys.argv[1]).testzip() is None
rows = openpyxl.load_workbook(sys.argv[1]).active.iter_rows()
print(json.dumps([[[cell.data_type, cell.value] for cell in row] for row in rows], default=str))`;

/** Each cell as its type (s, n, b, d, or f for a formula) and its value. */
export function readSheet(path: string): [string, unknown][][] {
  return JSON.parse(execFileSync(PYTHON, ['-c', READ_SHEET, path], { encoding: 'utf8', maxBuffer: 2 ** 28 }));
}

export async function readParquet(path: string) {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const database = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });
  const connection = await database.connect();
  try {
    const query = async (sql: string) => (await connection.runAndReadAll(sql, [path])).getRowObjectsJS();
    const columns = await query('describe from read_parquet($1)');
    const types = Object.fromEntries(columns.map(({ column_name, column_type }) => [column_name, column_type]));
    return { types, rows: await query('from read_parquet($1)') };
  } finally {
    connection.closeSync();
    database.closeSync();
  }
}

export async function readWarc(bytes: Uint8Array) {
  const { WARCParser } = await import('warcio');
  const records = [];
  for await (const record of new WARCParser([bytes])) {
    const body = Buffer.from(await record.readFully());
    records.push({ type: record.warcType, url: record.warcTargetURI, digest: record.warcPayloadDigest, body });
  }
  return records;
}
