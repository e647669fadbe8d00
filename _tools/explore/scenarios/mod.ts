/**
 * Every scenario of the library.
 *
 * @module
 */
import broadcast from "./broadcast.ts";
import cancel from "./cancel.ts";
import cancelRaces from "./cancel_races.ts";
import cells from "./cells.ts";
import channel from "./channel.ts";
import channelModel from "./channel_model.ts";
import collectionRaces from "./collection_races.ts";
import condvar from "./condvar.ts";
import core from "./core.ts";
import hubs from "./hubs.ts";
import lockedQueues from "./locked_queues.ts";
import maps from "./maps.ts";
import merge from "./merge.ts";
import meters from "./meters.ts";
import mutex from "./mutex.ts";
import mutexDiagnostics from "./mutex_diagnostics.ts";
import objectModels from "./object_models.ts";
import pool from "./pool.ts";
import rendezvous from "./rendezvous.ts";
import rendezvousTries from "./rendezvous_tries.ts";
import reservations from "./reservations.ts";
import ringWaits from "./ring_waits.ts";
import rings from "./rings.ts";
import rwLocks from "./rw_locks.ts";
import select from "./select.ts";
import selectCases from "./select_cases.ts";
import semaphore from "./semaphore.ts";
import service from "./service.ts";
import sharedValue from "./shared_value.ts";
import sharedWords from "./shared_words.ts";
import signalRaces from "./signal_races.ts";
import signals from "./signals.ts";
import turns from "./turns.ts";
import workerPool from "./worker_pool.ts";

export * as library from "../../../mod.ts";

export default [
  ...core,
  ...cancel,
  ...rings,
  ...ringWaits,
  ...channel,
  ...select,
  ...rendezvous,
  ...merge,
  ...hubs,
  ...selectCases,
  ...channelModel,
  ...objectModels,
  ...broadcast,
  ...sharedValue,
  ...mutex,
  ...semaphore,
  ...rwLocks,
  ...condvar,
  ...signals,
  ...maps,
  ...pool,
  ...workerPool,
  ...service,
  ...cells,
  ...reservations,
  ...mutexDiagnostics,
  ...signalRaces,
  ...cancelRaces,
  ...collectionRaces,
  ...sharedWords,
  ...lockedQueues,
  ...rendezvousTries,
  ...turns,
  ...meters,
];
