-- A device's heartbeats of one closed day, with an array for each column of device_heartbeats. Its purge
-- then rewrites a page a day, and not every page. A busy day takes several rows; none spans two days.
create table packed_heartbeats (
  device_id uuid not null,
  first_at timestamptz not null,
  last_at timestamptz not null,
  size integer not null,
  received_at timestamptz[] not null,
  battery_pct smallint[] not null,
  charging boolean[] not null,
  temperature_c real[] not null,
  memory_pressure_pct smallint[] not null,
  uptime_seconds bigint[] not null,
  network text[] not null,
  unity text[] not null,
  agent_version text[] not null
);
-- Compressed, and in the row: moved out of it, each array would have an index entry and a delete of its own.
alter table packed_heartbeats
  alter received_at set storage main, alter battery_pct set storage main, alter charging set storage main,
  alter temperature_c set storage main, alter memory_pressure_pct set storage main,
  alter uptime_seconds set storage main, alter network set storage main, alter unity set storage main,
  alter agent_version set storage main;
create index packed_heartbeats_device on packed_heartbeats (device_id, first_at);
create index packed_heartbeats_by_age on packed_heartbeats (first_at);

create view heartbeat_history as
select * from device_heartbeats
union all
select device_id, reading.*
from packed_heartbeats, unnest(
  received_at, battery_pct, charging, temperature_c, memory_pressure_pct, uptime_seconds, network, unity, agent_version
) reading;

-- One row, so that one consumer packs at a time.
create table heartbeat_packer (
  singleton boolean primary key default true check (singleton),
  step bigint not null default 0,
  -- The partition in hand, and the device that its last step stopped at.
  leaf text,
  from_device uuid,
  -- Null while there is nothing to pack.
  claimed_at timestamptz
);
insert into heartbeat_packer default values;
