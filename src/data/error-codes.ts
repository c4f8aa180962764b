/**
 * The catalogue of error codes: each error class, with the codes that Holdfast gives it. It is only
 * a type, so it adds nothing to a bundle.
 *
 * To add a code, list it here and in the manual. `npm run check -- structure` fails on a code that
 * is thrown but not listed, listed but never thrown, or missing from the manual.
 */
export interface ErrorCodes {
  HoldfastError: {
    /** An assertion of `holdfast/testing` did not hold. */
    assertion_failed: true;
    /** Bindings of the container need each other. */
    binding_cycle: true;
    /** The encryption key is wrong, or the value was altered. */
    decryption_failed: true;
    /** A model of a live result was assigned to. */
    frozen_model: true;
    /** The app's code on the server did not return in time. */
    hook_timeout: true;
    /** An error that is not Holdfast's was thrown in the worker or another tab. */
    internal: true;
    /** The inspector was mounted without a page or an open database. */
    invalid_argument: true;
    /** The container was given something that it cannot bind or build. */
    invalid_binding: true;
    /** A factory was given an unknown state or relation, or a bad count or seed. */
    invalid_factory: true;
    /** A job's payload holds something that cannot be stored. */
    invalid_payload: true;
    /** A row of a Dexie database cannot be imported. */
    invalid_row: true;
    /** A test clock was given something that is not a time. */
    invalid_time: true;
    /** Nothing is bound to a token. */
    missing_binding: true;
    /** A React hook has no database above it. */
    no_provider: true;
    /** A channel rule threw on rows that were already stored. */
    rule_failed: true;
    /** A hook that reads only in the browser ran on the server. */
    server_render: true;
    /** Parameters were passed to a singleton. */
    singleton_parameters: true;
    /** A model made with `new` was saved before it had a database. */
    unbound_model: true;
  };
  ValidationError: {
    /** Values were refused. */
    validation: true;
  };
  ModelNotFoundError: {
    /** A row that had to exist does not. */
    not_found: true;
  };
  UniqueViolationError: {
    /** Another row has the same id or unique key. */
    unique_violation: true;
  };
  AuthorizationError: {
    /** A policy refused the ability. */
    forbidden: true;
  };
  CancelledError: {
    /** An observer returned `false`. */
    cancelled: true;
  };
  ClosedError: {
    /** The database was closed. */
    closed: true;
  };
  QueryError: {
    /** A query filters, sorts or groups by an encrypted field. */
    encrypted_column: true;
    /** A function was given an argument of the wrong kind. */
    invalid_argument: true;
    /** The cursor is not from this query. */
    invalid_cursor: true;
    /** `sole()` found more than one row. */
    multiple_rows: true;
    /** The query cannot be run as written. */
    invalid_query: true;
    /** Raw SQL is malformed. */
    invalid_raw: true;
    /** A live query read through a handle other than its own. */
    live_query_untracked: true;
    /** A live query tried to write. */
    live_query_write: true;
    /** A foreign key names a row that does not exist. */
    missing_reference: true;
    /** A sum or an increment does not fit its column. */
    out_of_range: true;
    /** Raw SQL is of a kind that is not allowed. */
    raw_refused: true;
    /** A write was made where only reads are allowed. */
    read_only: true;
    /** Rows that refer to a row stopped its deletion. */
    restricted: true;
    /** A filter's value is `undefined`. */
    undefined_value: true;
    /** The table has no such column. */
    unknown_column: true;
    /** A stored type is not among the targets of its `morphTo`. */
    unknown_morph_type: true;
    /** The model has no such relation. */
    unknown_relation: true;
    /** The schema has no such table. */
    unknown_table: true;
    /** A relation needs a model that is stored. */
    unsaved_model: true;
    /** A relation was given a model of another table. */
    wrong_model: true;
  };
  SchemaError: {
    /** Two jobs have one name. */
    duplicate_job: true;
    /** The server's `access` option leaves a model out, or gave a malformed user. */
    invalid_access: true;
    /** A rule or a broadcast gave something that is not a channel name. */
    invalid_channel: true;
    /** An event was not made by `defineEvent`, or is malformed. */
    invalid_event: true;
    /** An option of the Dexie import is wrong. */
    invalid_import: true;
    /** A job or its queue is malformed. */
    invalid_job: true;
    /** A discovered module exports no listener. */
    invalid_listener: true;
    /** A value is not a model, or not a model class of the schema. */
    invalid_model: true;
    /** An observer is neither an object of hooks nor a class. */
    invalid_observer: true;
    /** An option is missing or wrong. */
    invalid_option: true;
    /** A policy is neither an object nor a class. */
    invalid_policy: true;
    /** A relation's definition does not fit its models. */
    invalid_relation: true;
    /** The definition of a model, a field or the schema is wrong. */
    invalid_schema: true;
    /** A migration's step failed, and nothing was changed. */
    migration_failed: true;
    /** A change to the schema needs a migration step. */
    migration_needed: true;
    /** A `field.*` schema is nested where it cannot take effect. */
    nested_mark: true;
    /** A newer Holdfast stored the job or began the import. */
    newer_format: true;
    /** An encrypted field was used without the `encryption` option. */
    no_encryption_key: true;
    /** The tables differ from the stored ones at the same version. */
    schema_changed: true;
    /** The database is at a later version than the code. */
    schema_downgrade: true;
    /** A newer version of the app has migrated the database under this tab. */
    schema_outdated: true;
    /** The server's database is a device's, or a newer Holdfast wrote it. */
    store_format: true;
    /** A newer Holdfast wrote the sync tables. */
    sync_format: true;
    /** A definition has an option that does nothing. */
    unknown_option: true;
    /** A field holds a zod type that Holdfast cannot look into. */
    unknown_zod_type: true;
    /** A server's policy has a `view` ability, which cannot hide rows. */
    view_policy: true;
  };
  TransactionError: {
    /** Jobs were asked to run inside a transaction, a provider or another job. */
    queue_not_ready: true;
    /** A `tx` was used after its transaction ended. */
    transaction_ended: true;
    /** A transaction sat idle while other calls waited, and was rolled back. */
    transaction_idle: true;
    /** The tab that held the database went away during a transaction. */
    transaction_interrupted: true;
    /** A transaction collided with another, and can be run again. */
    write_conflict: true;
  };
  StorageError: {
    /** The file is not a backup that can be restored. */
    backup_invalid: true;
    /** The backup belongs to another user. */
    backup_wrong_user: true;
    /** The IndexedDB database to import does not exist. */
    import_source_missing: true;
    /** Reading the IndexedDB database failed. */
    import_source_unreadable: true;
    /** The page is served over plain HTTP. */
    insecure_context: true;
    /** PostgreSQL's LISTEN hears nothing, so the server polls. */
    listen_unavailable: true;
    /** An optional package that is needed is not installed. */
    missing_dependency: true;
    /** A call that needs a browser was made on a server. */
    no_browser: true;
    /** A server with a newer schema has migrated the database. */
    node_outdated: true;
    /** A tab that does not answer holds the database. */
    storage_blocked: true;
    /** Another connection holds the database. */
    storage_busy: true;
    /** The database file is damaged. */
    storage_corrupt: true;
    /** The browser or the user removed the database while it was open. */
    storage_evicted: true;
    /** A newer Holdfast wrote the database. */
    storage_format: true;
    /** The quota or the disk is used up. */
    storage_full: true;
    /** Reading or writing failed for another reason. */
    storage_io: true;
    /** The browser refuses the storage. */
    storage_unavailable: true;
    /** The database server lacks something that Holdfast needs. */
    storage_unsupported: true;
    /** SQLite's WebAssembly file did not load. */
    wasm_failed: true;
    /** The worker did not load, or is of another release. */
    worker_failed: true;
  };
  SyncError: {
    /** `retry(values)` cannot tell which row is meant. */
    ambiguous_correction: true;
    /** The server's answer could not be stored. */
    apply_failed: true;
    /** The server found the request malformed. */
    bad_request: true;
    /** Something other than a sync server answered. */
    bad_response: true;
    /** The device's schema or protocol is too old for the server. */
    client_outdated: true;
    /** The `sync.headers` function failed. */
    headers_failed: true;
    /** The server could not be reached. */
    offline: true;
    /** The server asked for fewer requests. */
    rate_limited: true;
    /** The server has forgotten writes that it accepted. */
    server_behind: true;
    /** The server's schema or protocol is too old for the device. */
    server_outdated: true;
    /** The database was opened without the `sync` option. */
    sync_disabled: true;
    /** Sync is paused. */
    sync_paused: true;
    /** The server was silent for too long. */
    timeout: true;
    /** The server refused the request for its size. */
    too_large: true;
    /** The server refused the credentials. */
    unauthenticated: true;
    /** The server failed, and may work later. */
    unavailable: true;
    /** A logout or a restore would lose writes that the server does not have. */
    writes_pending: true;
    /** The credentials are those of another user than the database's. */
    wrong_user: true;
  };
  LimitError: {
    /** Too many workers died while running one job. */
    job_abandoned: true;
    /** An attempt at a job passed its timeout. */
    job_timeout: true;
    /** A transaction is too large to sync. */
    mutation_too_large: true;
    /** A row is too large to sync. */
    row_too_large: true;
    /** Events or observers set each other off without end. */
    runaway_chain: true;
    /** A query's groups or relations are nested too deeply. */
    too_deep: true;
    /** A statement, a value or a broadcast passed a size limit. */
    too_large: true;
    /** A rule or a broadcast gave more channels than the limit. */
    too_many_channels: true;
    /** A transaction on the server passed its time limit. */
    transaction_too_long: true;
  };
}

/** The codes of one class: `CodeOf<'ClosedError'>` is `'closed'`. */
export type CodeOf<Class extends keyof ErrorCodes> = keyof ErrorCodes[Class];

/**
 * Every code that Holdfast gives an error. An app's own errors may have others.
 *
 * @example
 * const advice: Partial<Record<ErrorCode, string>> = { storage_full: 'Free some space.' };
 */
export type ErrorCode = { [Class in keyof ErrorCodes]: CodeOf<Class> }[keyof ErrorCodes];
