-- Beside device_ids, and null in a batch from before this migration. They find a deleted device, and
-- let the ledger refuse one that a restored database has never heard of.
alter table deleted_device_batches
  add serial_hashes bytea[], add dev_eui_hashes bytea[], add app_id_hashes bytea[], add token_hashes bytea[];
alter table deleted_device_batches
  alter serial_hashes set storage external, alter dev_eui_hashes set storage external,
  alter app_id_hashes set storage external, alter token_hashes set storage external;
