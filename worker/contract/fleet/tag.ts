/** The form of a tag, apart from the schemas so that the console can use it without zod. */
export const MAX_TAG_CHARS = 64;
/** The devices table checks this too. */
export const MAX_DEVICE_TAGS = 50;

export const TAG_FORM = `1 to ${MAX_TAG_CHARS} characters, with no comma, semicolon or control character`;

/** A tag as it is stored, so that two which look alike are one. Nothing if the text cannot be a tag. */
export function normalizeTag(text: string): string | undefined {
  const tag = text
    .replace(/\p{Default_Ignorable_Code_Point}/gu, "")
    .replace(/[`´ʼ‘’′]/g, "'")
    .normalize("NFKC")
    .toLowerCase()
    .normalize()
    .replace(/[“”„]/g, '"')
    .replace(/[\u2010-\u2015\u2212]/g, "-")
    .replace(/\s+/g, " ")
    .trim();
  return tag && [...tag].length <= MAX_TAG_CHARS && !/[,;\p{Cc}\p{Cs}]/u.test(tag) ? tag : undefined;
}
