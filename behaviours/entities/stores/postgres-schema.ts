import { LAYOUT } from './failures.js';

/** The first halves of our advisory locks. The second half is a hash of the scope. */
const [SET_UP, HOLDERS, EPOCHS] = [0x77626d00, 0x77626d01, 0x77626d02];

/**
 * The tables, and the two operations that take locks. Each operation is one statement, so no lock is ever held while
 * the server waits for a client, which may be frozen. A commit shares the lock on its scope's epochs and a change of
 * epoch takes it alone, so a new owner reads all that the old one was allowed to write.
 */
export const SCHEMA = `
DO $set_up$ BEGIN
PERFORM pg_advisory_xact_lock(${SET_UP}, 0);
IF EXISTS (SELECT FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'whitebeam_layout') THEN
  RETURN;
END IF;

CREATE TABLE whitebeam_layout (version int NOT NULL);
INSERT INTO whitebeam_layout VALUES (${LAYOUT});
CREATE TABLE whitebeam_holders (
  scope text COLLATE "C", holder text COLLATE "C", note text NOT NULL, until timestamptz NOT NULL,
  PRIMARY KEY (scope, holder));
CREATE TABLE whitebeam_shards (
  scope text COLLATE "C", shard int, holder text COLLATE "C", epoch bigint NOT NULL,
  PRIMARY KEY (scope, shard));
CREATE TABLE whitebeam_records (
  scope text COLLATE "C", key text COLLATE "C", record text NOT NULL, due float8, deleted boolean NOT NULL,
  PRIMARY KEY (scope, key)) WITH (fillfactor = 80);
CREATE INDEX whitebeam_records_due ON whitebeam_records (scope, due, key) WHERE due IS NOT NULL;
CREATE TABLE whitebeam_receipts (
  scope text COLLATE "C", key text COLLATE "C", id text COLLATE "C", generation bigint NOT NULL, receipt text NOT NULL,
  PRIMARY KEY (scope, key, id));

CREATE FUNCTION whitebeam_lease(_scope text, _holder text, _duration float8, _note text, _release int[], _take int[])
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  _now timestamptz;
  _taking boolean;
BEGIN
  -- Only a take that may succeed waits for commits, and it does so before it can hold up a renewal.
  _taking := _duration > 0 AND EXISTS (
    SELECT FROM unnest(_take) AS wanted(shard)
    WHERE wanted.shard = ANY (_release) OR NOT EXISTS (
      SELECT FROM whitebeam_shards s JOIN whitebeam_holders h USING (scope, holder)
      WHERE s.scope = _scope AND s.shard = wanted.shard AND h.until > clock_timestamp()));
  IF _taking AND NOT pg_try_advisory_xact_lock(${EPOCHS}, hashtext(_scope)) THEN
    -- A client that was cut off just before the last bytes of its commit would keep the lock until TCP gave up.
    PERFORM pg_terminate_backend(pid) FROM pg_locks l JOIN pg_stat_activity a USING (pid)
      WHERE l.locktype = 'advisory' AND l.granted AND l.classid = ${EPOCHS} AND l.objid = hashtext(_scope)::oid
        AND a.datname = current_database() AND a.usename = current_user
        AND a.wait_event = 'ClientRead' AND a.query_start < clock_timestamp() - interval '500 ms';
    PERFORM pg_advisory_xact_lock(${EPOCHS}, hashtext(_scope));
  END IF;
  PERFORM pg_advisory_xact_lock(${HOLDERS}, hashtext(_scope));
  _now := clock_timestamp();

  INSERT INTO whitebeam_holders VALUES (_scope, _holder, _note, _now + _duration * interval '1 millisecond')
    ON CONFLICT (scope, holder) DO UPDATE SET note = excluded.note, until = excluded.until;
  DELETE FROM whitebeam_holders WHERE scope = _scope AND until <= _now;
  IF _duration = 0 OR cardinality(_release) > 0 THEN
    UPDATE whitebeam_shards SET holder = NULL
      WHERE scope = _scope AND holder = _holder AND (_duration = 0 OR shard = ANY (_release));
  END IF;
  IF _taking THEN
    INSERT INTO whitebeam_shards AS s SELECT DISTINCT _scope, unnest(_take), _holder, 1
      ON CONFLICT (scope, shard) DO UPDATE SET holder = _holder, epoch = s.epoch + 1
      WHERE NOT EXISTS (SELECT FROM whitebeam_holders h WHERE h.scope = _scope AND h.holder = s.holder);
  END IF;

  RETURN json_build_array(
    (SELECT json_agg(json_build_array(holder, note)) FROM whitebeam_holders WHERE scope = _scope),
    (SELECT json_agg(json_build_array(shard, holder, epoch)) FROM whitebeam_shards
      WHERE scope = _scope AND holder = ANY (ARRAY(SELECT holder FROM whitebeam_holders WHERE scope = _scope))));
END $$;

CREATE FUNCTION whitebeam_commit(_scope text, _shards int[], _epochs bigint[], _records json, _forget json, _receipts json)
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  _refused int[];
  _old record;
BEGIN
  PERFORM pg_advisory_xact_lock_shared(${EPOCHS}, hashtext(_scope));
  _refused := ARRAY(
    SELECT shard FROM unnest(_shards, _epochs) AS fence(shard, epoch)
    WHERE epoch IS DISTINCT FROM (SELECT s.epoch FROM whitebeam_shards s WHERE s.scope = _scope AND s.shard = fence.shard));

  IF _records IS NOT NULL THEN
    INSERT INTO whitebeam_records
      SELECT _scope, k, r, d, coalesce(x, false) FROM json_to_recordset(_records) AS w(s int, k text, r text, d float8, x boolean)
      WHERE s <> ALL (_refused)
      ON CONFLICT (scope, key) DO UPDATE SET record = excluded.record, due = excluded.due, deleted = excluded.deleted;
  END IF;
  IF _forget IS NOT NULL THEN
    FOR _old IN SELECT * FROM json_to_recordset(_forget) AS w(s int, k text, g bigint) WHERE s <> ALL (_refused) LOOP
      DELETE FROM whitebeam_receipts WHERE scope = _scope AND key = _old.k AND (_old.g IS NULL OR generation < _old.g);
      IF _old.g IS NULL THEN DELETE FROM whitebeam_records WHERE scope = _scope AND key = _old.k; END IF;
    END LOOP;
  END IF;
  IF _receipts IS NOT NULL THEN
    INSERT INTO whitebeam_receipts
      SELECT _scope, k, i, g, r FROM json_to_recordset(_receipts) AS w(s int, k text, i text, g bigint, r text)
      WHERE s <> ALL (_refused)
      ON CONFLICT (scope, key, id) DO UPDATE SET generation = excluded.generation, receipt = excluded.receipt;
  END IF;
  RETURN to_json(_refused);
END $$;

END $set_up$`;
