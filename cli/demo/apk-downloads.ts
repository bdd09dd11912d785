import type { DemoContext } from "./context.ts";

/** Each device fetched its agent, and the monitored app if it has it. A few first attempts failed. */
export async function seedApkDownloads({ db }: DemoContext): Promise<void> {
  await db.query(`
    with fetched as materialized (
      select id, package_name, version_name, bytes, random() < 0.06 as retried,
             last_seen_at - (2 + random() * 130) * interval '1 hour' as at
      from demo_devices, lateral (values
        ('com.example.agent', agent_version, 8412160),
        ('io.unitynodes.unityapp', case when unity <> 'not_installed' then '2.3.0' end, 48734208)
      ) apk (package_name, version_name, bytes)
      where has_history and version_name is not null
    )
    insert into apk_download_events
      (device_id, package_name, version_name, version_code, bytes, status, created_at)
    select id, package_name, version_name, replace(version_name, '.', '')::int,
           case status when 'failed' then bytes * random() else bytes end, status,
           case status when 'failed' then at - interval '20 minutes' else at end
    from fetched, unnest(array['failed', 'completed']) status
    where retried or status = 'completed'`);
}
