import type { SeedStep } from "./context.ts";

/** Each rack has its site, and some have a use. Some lab units are silent, which is why a rule leaves them out. */
export const seedTags: SeedStep = async ({ db }) => {
  await db.query(`
    update devices set tags = array(
      select tag from unnest(array[
        split_part(demo.alias, '-', 1),
        case when demo.alias ~ '^(austin|berlin)-r0[12]-' then 'lab' when demo.model = 'TC22' then 'warehouse' end,
        case when demo.alias ~ '-r03-0[1-5]$' then 'loaner' end
      ]) tag where tag is not null order by tag collate "C")
    from demo_devices demo where demo.id = devices.id`);
};

/** A few devices were reset and enrolled again, which left their silent records behind. */
export const seedTwins: SeedStep = async ({ db }) => {
  await db.query(`
    with numbered as (
      select *, row_number() over (partition by is_live, model, split_part(alias, '-', 1) order by alias) as place
      from demo_devices where is_live or last_seen_at < now() - interval '8 days'
    ), pairs as (
      select live.id, old.alias, old.hardware_id, old.last_seen_at
      from numbered old join numbered live
        on live.is_live and not old.is_live and live.model = old.model and old.place = 1 and live.place = 1
        and split_part(live.alias, '-', 1) = split_part(old.alias, '-', 1)
      order by old.alias limit 12
    )
    update devices
    set alias = pairs.alias || '-2', hardware_id = pairs.hardware_id, created_at = pairs.last_seen_at + interval '1 hour'
    from pairs where pairs.id = devices.id`);
};
