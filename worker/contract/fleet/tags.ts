import { z } from "zod";
import { MAX_DEVICE_TAGS, normalizeTag, TAG_FORM } from "./tag.ts";

const distinct = (tags: string[]): string[] => [...new Set(tags)].sort();
const TOO_MANY = `must name at most ${MAX_DEVICE_TAGS} tags`;

/** In their stored form, sorted and without repeats. */
export const tagList = z
  .array(
    z
      .string()
      .overwrite((text) => normalizeTag(text) ?? "")
      .min(1, { error: `a tag must have ${TAG_FORM}` }),
  )
  .max(MAX_DEVICE_TAGS, { error: TOO_MANY })
  .overwrite(distinct);

/** The same as text. An empty place is refused: dropping it could widen a delete. */
export const commaSeparatedTags = z
  .string()
  .refine((text) => text.split(",").length <= MAX_DEVICE_TAGS, { error: TOO_MANY, abort: true })
  .refine((text) => text.split(",").every(normalizeTag), {
    error: `must be tags with commas between them. A tag has ${TAG_FORM}`,
    abort: true,
  })
  .overwrite((text) => distinct(text.split(",").flatMap((part) => normalizeTag(part) ?? [])).join());
