export { status as Code } from "@grpc/grpc-js";

export type { Batch, Player, ResetOptions, Seat, Seed } from "./batch.js";
export { type BatchOptions, type BatchRequest, Client } from "./client.js";
export { type CallOptions, type ClientOptions, GymError } from "./connection.js";
export * as proto from "./generated/index.balancing_gym.v1.js";
export type { Action, SeatTurn, Turn } from "./turn.js";
