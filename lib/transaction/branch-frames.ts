import type { BranchRequest, BranchResponse } from "../gen/cufflink/v1/participant.ts";
import type { BodyOf } from "../link/requests.ts";

/** What a coordinator asks of a participant. */
export type BranchQuestion = BodyOf<BranchRequest>;

export type BranchAnswer = BodyOf<BranchResponse>;
