/** The package's own surface, against a real server. Faults and TLS are tested with the others. */

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";
import { type TestContext, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import { type BatchRequest, Client, Code, type Turn, proto } from "balancing-gym";

const BINARY =
  process.env.BALANCING_GYM_BINARY ??
  fileURLToPath(new URL("../../../../target/release/balancing-gym", import.meta.url));
const DAY: BatchRequest = {
  scenario: "elba21-tc-sb",
  task: proto.Task.ENERGY,
  overrides: { days: 1 },
  environments: 3,
};
const SHARED: BatchRequest = { ...DAY, scenario: "elba21-all-sb", openSeats: ["bsp2"] };

async function serve(t: TestContext, listen = "127.0.0.1:0") {
  const flags = ["--listen", listen, "--token", "secret", "--exit-with-stdin"];
  const server = spawn(BINARY, ["serve", ...flags, "--log-level", "warn"], { env: {} });
  const [line] = (await once(createInterface(server.stdout), "line")) as [string];
  const address = line.replace("listening on ", "");
  const client = new Client(address, { token: "secret", tls: false, retrySeconds: 0.2 });
  t.after(() => {
    client.close();
    server.stdin.end();
  });
  return { client, server };
}

function seatOf(turn: Turn) {
  assert(turn.seats[0]);
  return turn.seats[0];
}

test("tensors hold what the readable results say, over a Unix socket", async (t) => {
  const folder = mkdtempSync(`${tmpdir()}/gym-`);
  const { client } = await serve(t, `unix:${folder}/s`);
  t.after(() => {
    rmSync(folder, { recursive: true, force: true });
  });
  const outputs = { profitParts: true, trueCostActions: true };
  const tensors = await client.createBatch({ ...DAY, outputs });
  const readable = await client.createBatch({ ...DAY, outputs: { ...outputs, readable: true } });
  await Promise.all([tensors.reset({ seed: 5 }), readable.reset({ seed: 5n })]);
  const features = tensors.spec.seats[0]?.features ?? [];
  const parts = tensors.spec.profitParts;
  let earned = 0;
  while (!tensors.current.truncated.includes(1)) {
    const action = seatOf(tensors.current).trueCostActions;
    const got = seatOf(await tensors.step([action]));
    const said = seatOf(await readable.step([[...action]])).readable;
    assert.equal(said.length, 3);
    said.forEach(({ reward, observation, profitParts }, slot) => {
      earned += Math.abs(reward);
      assert.equal(got.rewards[slot], reward);
      parts.forEach((part, index) => {
        assert.equal(got.profitParts[slot * parts.length + index], profitParts[part]);
      });
      features.forEach(({ name, scale }, index) => {
        const value = got.observations[slot * features.length + index] ?? NaN;
        assert(Math.abs(value - (observation[name] ?? NaN) / scale) < 1e-4, name);
      });
    });
  }
  assert(earned > 0);
});

test("readable bids are placed as given", async (t) => {
  const { client } = await serve(t);
  const batch = await client.createBatch({
    ...DAY,
    environments: 1,
    task: proto.Task.CAPACITY,
    outputs: { readable: true, bidResults: true },
  });
  await batch.reset({ seed: 1 });
  const unit = batch.spec.seats[0]?.units[0];
  const bid = { unit, direction: proto.Direction.UP, priceEurPerMwH: 0, volumeMw: 12 };
  const results = seatOf(await batch.step([{ bids: { capacity: [bid] } }])).readable[0]?.bidResults;
  const placed = results?.filter(({ market }) => market === proto.Market.CAPACITY);
  assert.deepEqual(
    placed?.map(({ values }) => values[batch.spec.bidResultFields[0] ?? ""]).filter(Boolean),
    [12],
  );
});

test("a list seeds each slot as a single environment, and a mask spares the others", async (t) => {
  const { client } = await serve(t);
  const many = await client.createBatch(DAY);
  const one = await client.createBatch({ ...DAY, environments: 1 });
  const wanted = seatOf(await one.reset({ seed: 2n ** 64n - 1n })).observations;
  const before = seatOf(await many.reset({ seed: 0 })).observations;
  const seed = [undefined, 2n ** 64n - 1n, 3];
  const after = seatOf(await many.reset({ seed, mask: [false, true, false] })).observations;
  assert.notDeepEqual(after, before);
  before.set(wanted, wanted.length);
  assert.deepEqual(after, before);
});

test("a refused call says why and keeps its number", async (t) => {
  const { client } = await serve(t);
  const batch = await client.createBatch(DAY);
  await assert.rejects(batch.step(["autopilot"]), { code: Code.FAILED_PRECONDITION });
  for (const seed of [-1, 0.5, 2 ** 53, 2n ** 64n, []]) {
    await assert.rejects(batch.reset({ seed }), RangeError);
  }
  await batch.reset();
  await assert.rejects(batch.step([[0]]), { code: Code.INVALID_ARGUMENT, message: /4 bytes/ });
  const first = batch.step(["autopilot"]);
  await assert.rejects(batch.step(["autopilot"]), /await it first/);
  assert.equal((await first).number, 2);
  await batch.close();
  await batch.close();
  await assert.rejects(batch.step(["autopilot"]), { code: Code.NOT_FOUND });
});

test("snapshots, forks and a resumed batch go on alike, around recordings", async (t) => {
  const { client } = await serve(t);
  const batch = await client.createBatch({ ...DAY, record: true });
  await batch.reset({ seed: 1 });
  await batch.step(["autopilot"]);
  const recording = await batch.recording();
  assert.deepEqual(await batch.recording({ restart: true }), recording);
  assert.notDeepEqual(await batch.recording(), recording);
  const copies = [await batch.fork(), await client.restoreBatch(await batch.snapshot())];
  const other = await batch.fork({ reseed: 9 });
  const wanted = (await batch.step(["autopilot"])).seats;
  for (const copy of copies) assert.deepEqual((await copy.step(["autopilot"])).seats, wanted);
  assert.notDeepEqual((await other.step(["autopilot"])).seats, wanted);
  const resumed = await client.resumeBatch(batch.id);
  assert.equal((await resumed.step(["autopilot"])).number, 4);
});

test("requests and replies may pass gRPC's default of 4 MB", async (t) => {
  const { client } = await serve(t);
  const batch = await client.createBatch({ ...DAY, environments: 40_000 });
  assert(seatOf(await batch.reset({ seed: 1 })).observations.byteLength > 4 << 20);
  const values = Buffer.from(new Float64Array(600_000).fill(40).buffer);
  const series = { startUnixSeconds: 0n, stepMinutes: 15, values };
  const stored = await client.call("uploadSeries", {
    kind: proto.SeriesKind.PRICE,
    values: series,
  });
  assert.equal(stored.values, 600_000n);
});

test("a reset chooses the real day on which an episode starts", async (t) => {
  const { client } = await serve(t);
  const prices = Float64Array.from({ length: 72 }, (_, hour) => 20 + hour);
  const { seriesId } = await client.call("uploadSeries", {
    kind: proto.SeriesKind.PRICE,
    values: { startUnixSeconds: 0n, stepMinutes: 60, values: Buffer.from(prices.buffer) },
  });
  const scenario = { preset: "elba21-tc-sb", priceSeriesId: seriesId };
  const batch = await client.createBatch({ ...DAY, scenario, environments: 2 });
  const seen = async (startDay?: string | (string | undefined)[]) =>
    seatOf(await batch.reset({ seed: [1, 1], startDay })).observations;
  const [first, third] = [await seen(), await seen("1970-01-03")];
  assert.notDeepEqual(first, third);
  const half = first.length / 2;
  const mixed = Float32Array.of(...first.slice(0, half), ...third.slice(half));
  assert.deepEqual(await seen([undefined, "1970-01-03"]), mixed);
});

test("a seat waits for the owner's reset, and is not waited for once it has left", async (t) => {
  const { client } = await serve(t);
  const batch = await client.createBatch({ ...SHARED, autoreset: proto.Autoreset.DISABLED });
  const joining = client.joinSeat(batch.seatTokens.bsp2 ?? "");
  await batch.reset({ seed: 1 });
  const seat = await joining;
  while (!seat.current.truncated.includes(1)) {
    await Promise.all([batch.step(["autopilot", "autopilot"]), seat.step(["autopilot"])]);
  }
  const [next, reset] = await Promise.all([seat.awaitReset(), batch.reset()]);
  assert.equal(next.number, reset.number);
  assert.equal(await seat.renewLease(), 600);
  await seat.close();
  await batch.step(["autopilot", "autopilot"]);
  assert.deepEqual((await seat.step(["autopilot"])).missed, { steps: 1, resets: 0 });
});

test("an aborted step can be repeated, and closing the client ends a wait", async (t) => {
  const { client } = await serve(t);
  const batch = await client.createBatch(SHARED);
  await batch.reset({ seed: 1 });
  const seat = await client.joinSeat(batch.seatTokens.bsp2 ?? "");
  const signal = AbortSignal.timeout(100);
  await assert.rejects(seat.step(["autopilot"], { signal }), { name: "TimeoutError" });
  const turns = await Promise.all([
    seat.step(["autopilot"]),
    batch.step(["autopilot", "autopilot"]),
  ]);
  assert.deepEqual(
    turns.map(({ number }) => number),
    [2, 2],
  );
  const waiting = seat.step(["autopilot"]);
  client.close();
  await assert.rejects(waiting, { code: Code.CANCELLED });
});

test("a generated stub shares the token", async (t) => {
  const { client } = await serve(t);
  const batch = await client.createBatch(DAY);
  await batch.reset();
  const stream = client.stub(proto.EnvironmentServiceClient).stepStream();
  const step = { batchId: batch.id, sequence: 2n, actions: [{ autopilot: true }] };
  stream.end(proto.StepStreamRequest.create({ step }));
  const replies = (await stream.toArray()) as proto.StepStreamResponse[];
  assert.deepEqual(
    replies.map(({ result }) => result?.turn),
    [2n],
  );
});

test("retries end, and bad options are refused at once", async (t) => {
  const { client, server } = await serve(t);
  const batch = await client.createBatch(DAY);
  server.kill("SIGKILL");
  await once(server, "exit");
  await assert.rejects(batch.reset(), { code: Code.UNAVAILABLE, message: /no answer from 127/ });
  assert.throws(() => new Client("http://localhost:1"), /HOST:PORT/);
  assert.throws(() => new Client("localhost:1", { token: "a\n" }), /printable/);
  assert.throws(() => new Client("localhost:1", { tls: Buffer.from("key") }), /no PEM/);
});

test("patience ends the wait for a frozen server, and not for a slow seat", async (t) => {
  const { client, server } = await serve(t);
  const batch = await client.createBatch(SHARED);
  await batch.reset();
  const seat = await client.joinSeat(batch.seatTokens.bsp2 ?? "");
  const waiting = seat.step(["autopilot"]);
  await sleep(1500);
  await Promise.all([waiting, batch.step(["autopilot", "autopilot"])]);
  server.kill("SIGSTOP");
  t.after(() => server.kill("SIGCONT"));
  // The signal takes a moment to reach every thread.
  await sleep(500);
  // No measure of speed: keepalive's defaults wait for 50 s.
  const signal = AbortSignal.timeout(15_000);
  await assert.rejects(batch.reset({ signal }), { code: Code.UNAVAILABLE });
});
