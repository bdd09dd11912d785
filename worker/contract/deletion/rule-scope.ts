import type { Rule } from "./rules.ts";

/** Which rule decides over a device that several cover. It needs no zod, so that the console can say so too. */
export type ScopedRule = Pick<
  Rule,
  "id" | "kind" | "device_kind" | "tag" | "not_tag" | "days" | "created_at"
>;

const tagsIn = (list: string | null): string[] => list?.split(",") ?? [];

function conditionsOf({ device_kind, tag, not_tag }: ScopedRule): string[] {
  return [
    ...(device_kind ? [`kind ${device_kind}`] : []),
    ...tagsIn(tag).map((name) => `with ${name}`),
    ...tagsIn(not_tag).map((name) => `without ${name}`),
  ];
}

/** It has every condition of the other rule, and more. */
export function isNarrower(rule: ScopedRule, other: ScopedRule): boolean {
  const [own, theirs] = [conditionsOf(rule), conditionsOf(other)];
  return own.length > theirs.length && theirs.every((condition) => own.includes(condition));
}

/** Whether `rule` wins where just these two meet: the narrower, else the longer, else the older. */
export function prevails(rule: ScopedRule, other: ScopedRule): boolean {
  if (isNarrower(rule, other) || isNarrower(other, rule)) return isNarrower(rule, other);
  if (rule.days !== other.days) return rule.days > other.days;
  return rule.created_at + rule.id < other.created_at + other.id;
}

/** The rule that decides over a device: the longest of those that cover it and have no narrower one beside them. */
export function decidingRule<One extends ScopedRule>(
  rules: readonly One[],
  kind: Rule["device_kind"],
  tags: readonly string[],
): One | undefined {
  const covering = rules.filter(
    (rule) =>
      (rule.device_kind ?? kind) === kind &&
      tagsIn(rule.tag).every((name) => tags.includes(name)) &&
      !tagsIn(rule.not_tag).some((name) => tags.includes(name)),
  );
  const narrowest = covering.filter((rule) => !covering.some((other) => isNarrower(other, rule)));
  return narrowest.find((rule) => !narrowest.some((other) => prevails(other, rule)));
}

/** Those of `rules` that can cover a device which `rule` covers too. */
export function overlapping<Other extends ScopedRule>(rule: ScopedRule, rules: readonly Other[]): Other[] {
  const bars = (one: ScopedRule, other: ScopedRule): boolean =>
    tagsIn(one.not_tag).some((name) => tagsIn(other.tag).includes(name));
  return rules.filter(
    (other) =>
      other.id !== rule.id &&
      rule.kind === "silent_devices" &&
      other.kind === rule.kind &&
      (!rule.device_kind || !other.device_kind || rule.device_kind === other.device_kind) &&
      !bars(rule, other) &&
      !bars(other, rule),
  );
}
