/**
 * Bids true cost for capacity. For energy it raises its markup after a profit and lowers it
 * otherwise. Prints each step's rewards, one for each environment.
 *
 *     node dist/examples/bid.js [ADDRESS] [ENVIRONMENTS]   plays a day in a batch of its own
 *     SEAT_TOKEN=... node dist/examples/bid.js [ADDRESS]   plays a seat in another's batch
 */

import { type Batch, Client, type Player, proto } from "balancing-gym";

async function ownBatch(client: Client, environments: number): Promise<Batch> {
  const batch = await client.createBatch({
    scenario: "elba21-tc-sb",
    task: proto.Task.JOINT,
    overrides: { days: 1 },
    environments,
  });
  await batch.reset({ seed: 7 });
  return batch;
}

async function play(player: Player): Promise<void> {
  const [{ features, units, components }] = player.spec.seats as [proto.SeatSpec];
  const flag = features.findIndex((feature) => feature.name === "is_capacity_step");
  const bids = 2 * units.length;
  let markups = new Float32Array(player.environments);
  while (!player.current.truncated.includes(1)) {
    const observations = player.current.seats[0]?.observations ?? [];
    const isCapacity = (slot: number): boolean =>
      flag >= 0 && observations[slot * features.length + flag] === 1;
    const action = new Float32Array(player.environments * bids * components.length);
    markups.forEach((markup, slot) => {
      // A price and a volume for each unit and direction. Any further component stays 0.
      for (let bid = 0; bid < bids; bid++) {
        action.set([isCapacity(slot) ? 0 : markup, 1], (slot * bids + bid) * components.length);
      }
    });
    const rewards = (await player.step([action])).seats[0]?.rewards ?? [];
    markups = markups.map((markup, slot) => {
      const change = (rewards[slot] ?? 0) > 0 ? 0.0625 : -0.0625;
      return isCapacity(slot) ? markup : Math.min(Math.max(markup + change, 0), 1);
    });
    console.log(JSON.stringify([...rewards]));
  }
}

const [address = "127.0.0.1:50051", environments = "4"] = process.argv.slice(2);
const client = new Client(address);
try {
  const seatToken = process.env.SEAT_TOKEN;
  const player = await (seatToken
    ? client.joinSeat(seatToken)
    : ownBatch(client, Number(environments)));
  await play(player);
  await player.close();
} finally {
  client.close();
}
