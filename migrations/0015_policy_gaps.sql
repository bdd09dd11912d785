-- Names what a policy's settings lack: secrets that Microsoft Graph withheld, and what an export left out.
create function withheld_values(settings jsonb) returns text[] language sql immutable parallel safe
begin atomic
  with part as materialized (
    select part from jsonb_path_query(settings, 'strict $.** ? (@.type() == "object")') part
  )
  select coalesce(array_agg(distinct name order by name), '{}') from (
    -- Text comes as ****, a file as that or <a/> in base64. Graph v1.0 has no isEncrypted, and an
    -- export tool that has fetched the real value may leave it true.
    select part ->> 'omaUri' from part
    where part ->> 'omaUri' is not null and part ->> 'isEncrypted' is distinct from 'false'
      and (part ->> 'value' ~ '^(\*{3,}|KioqKg==|PGEvPg==)$'
        or part ->> 'isEncrypted' = 'true' and coalesce(part ->> 'value', '') = '')
    union all
    -- The Settings Catalog gives a token that only its own tenant can redeem.
    select coalesce(part ->> 'settingDefinitionId', key) from part, jsonb_each(part)
    where value @? '$ ? (@.valueState == "encryptedValueToken")'
    union all
    -- Any other secret is masked, or left empty while a setting beside it says that there is one.
    select key from part, jsonb_each_text(part)
    where settings ? '@odata.type' and key ~* '(key|secret|password|passphrase|code|pin|token)$' and (
      value ~ '^\*{3,}[*-]*$' or coalesce(value, '') = '' and (
        'true' in (part ->> (key || 'IsSet'), part ->> ('is' || upper(left(key, 1)) || substr(key, 2) || 'Set'))
        or key = 'preSharedKey'
          and coalesce(part ->> 'wiFiSecurityType', part ->> 'wifiSecurityType') ~ '^wep$|Personal$'
        or key = 'sharedSecret' and part ->> 'authenticationMethod' = 'sharedSecret'))
    union all
    select 'preSharedKey' from part where part ->> 'preSharedKeyIsSet' = 'true' and not part ? 'preSharedKey'
    union all
    -- Graph gives these only when asked for them. Not every export says what type it is.
    select key || ' (not exported)' from (values
      ('definitionValues',
        settings ->> '@odata.type' like '%graph.groupPolicyConfiguration' or settings ? 'policyConfigurationIngestionType',
        jsonb_typeof(settings -> 'definitionValues') in ('array', 'object')
          and not coalesce(settings #> '{definitionValues,value}', settings -> 'definitionValues') @?
          '$[*] ? (!exists(@.definition.id) && !exists(@."definition@odata.bind"))'),
      ('settings',
        coalesce(settings ->> '@odata.type' like '%graph.deviceManagementIntent', settings ?& '{templateId,roleScopeTagIds}'),
        settings @? '$.**.definitionId'),
      ('settings', settings ?& '{platforms,technologies}' and settings ?| '{@odata.type,roleScopeTagIds,templateReference}',
        jsonb_typeof(settings -> 'settings') in ('array', 'object')),
      ('scriptContent', settings ?& '{runAsAccount,fileName}', settings ->> 'scriptContent' <> ''),
      ('detectionScriptContent', settings ?& '{runAsAccount,publisher}' and settings ->> 'isGlobalScript' is distinct from 'true',
        settings ->> 'detectionScriptContent' <> '')
    ) content (key, is_due, is_there)
    where is_due and is_there is not true
    union all
    -- Below its depth, 2 by default, PowerShell writes text in place of an object or a list.
    select key || ' (cut short by ConvertTo-Json)' from jsonb_each(settings)
    where settings ?| '{@odata.type,roleScopeTagIds}'
      and value @? 'strict $.** ? (@ like_regex "^(@[{][^ =]+=.*[}]|System[.](Object[[][]]|Collections[.]Hashtable))$")'
  ) found (name);
end;

-- Generated, so that it holds for versions that are already stored and for every way of writing one.
alter table policy_versions add column withheld text[] not null generated always as (withheld_values(settings)) stored;
