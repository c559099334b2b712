// Prints the rows of a Parquet file as JSON Lines, without their nulls.
import { asyncBufferFromFile, parquetReadObjects } from "hyparquet";

const plain = (_, value) => (typeof value === "bigint" ? Number(value) : (value ?? undefined));
for (const row of await parquetReadObjects({ file: await asyncBufferFromFile(process.argv[2]) })) {
  console.log(JSON.stringify(row, plain));
}
