// Prints a verdict on each line of the input under the schema in a file. It
// closes the schema's objects, so that a key which is not described is an error.
import { readFileSync } from "node:fs";
import Ajv from "ajv/dist/2020.js";

const schema = JSON.parse(readFileSync(process.argv[2], "utf8"));
for (const part of [schema, ...Object.values(schema.$defs)]) {
  if (part.properties) part.additionalProperties = false;
}
const ajv = new Ajv({ strictTypes: false, formats: { "date-time": /^\d{4}-\d\d-\d\dT[\d:.]+Z$/ } });
const validate = ajv.compile(schema);
for (const line of readFileSync(0, "utf8").trim().split("\n")) {
  console.log(validate(JSON.parse(line)) ? "valid" : ajv.errorsText(validate.errors));
}
