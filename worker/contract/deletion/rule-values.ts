export const RULE_MODES = ["report", "enforce", "stopped"] as const;
export type RuleMode = (typeof RULE_MODES)[number];

export const MAX_RULE_DAYS = 3650;
export const MAX_DEVICE_RULES = 50;
export const BRAKE_DAYS = 7;
export const DEFAULT_MAX_SHARE_PCT = 10;
export const MAX_HISTORY_DEVICES = 1000;
