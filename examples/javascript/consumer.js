// Prints a register's events as they happen, from the first that its stream holds.
// It stops if the stream discards events before it has got them.
//
//   npm install
//   NATS_TOKEN=$(roamlog tokens add script --role consumer) node consumer.js
import { decode } from "@msgpack/msgpack";
import { jetstream } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";

const nats = await connect({
  servers: process.env.NATS_URL ?? "nats://127.0.0.1:4223",
  token: process.env.NATS_TOKEN,
});
// Without a name this is an ordered consumer: it needs no acknowledgements, and keeps no place.
const consumer = await jetstream(nats).consumers.get("roamlog-hlr");
let last;
for await (const message of await consumer.consume()) {
  const { seq, time, type, imsi, data } = decode(message.data);
  if (last !== undefined && seq > last + 1) {
    console.error(`The stream has discarded events ${last + 1} to ${seq - 1}: get them with roamlog export --first ${last + 1}`);
    process.exit(1);
  }
  last = seq;
  console.log(seq, time.toISOString(), type, imsi ?? "-", JSON.stringify(data));
}
