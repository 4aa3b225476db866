/** Erlang/OTP for Node.js: processes, behaviours, supervision trees and applications. Importing it starts nothing. */

// Processes
export type { Address, Name, RemoteName, Via } from './runtime/identity/address.js';
export {
  exit,
  exited,
  isAlive,
  register,
  registered,
  send,
  sendAfter,
  sendInterval,
  sendWhenRoom,
  spawn,
  unregister,
  whereis,
} from './runtime/process/api.js';
export type { MailboxOptions } from './runtime/messaging/bound.js';
export {
  processes,
  processInfo,
  type ProcessInfo,
  processSummary,
  type ProcessSummary,
  runtimeInfo,
  type RuntimeInfo,
} from './runtime/introspection/info.js';
export { processLoad, type ProcessLoad } from './runtime/introspection/load.js';
export type { LongStep } from './runtime/report/long-schedule.js';
export {
  type Down,
  type Exit,
  type From,
  isDown,
  isExit,
  type MonitorRef,
  type Request,
  TIMEOUT,
} from './runtime/messaging/messages.js';
export { isPid, type Pid } from './runtime/identity/pid.js';
export type { Body, ReceiveOptions, Self, SpawnOptions } from './runtime/process/self.js';
export type { Timer, TimerOptions } from './runtime/time/timer.js';

// Runtimes, reports and errors
export { type ErrorCode, hasCode, isNormalExit, ProcessExit, WhitebeamError } from './runtime/base/errors.js';
export type { Awaitable } from './runtime/base/promises.js';
export type { LifecycleEvents } from './runtime/report/channels.js';
export type { LogFields, Logger } from './runtime/report/logger.js';
export {
  createRuntime,
  defaultRuntime,
  type InRuntime,
  type Runtime,
  type RuntimeOptions,
  type RuntimeSettings,
} from './runtime/kernel/runtime.js';
export type { Clock } from './runtime/time/clock.js';
export { badArgument, checkOptions, checkValue, type Rule, rules } from './runtime/base/validate.js';

// Registries
export { type GroupEvent, type GroupMember, isGroupEvent } from './runtime/registry/group-monitor.js';
export { type JoinOptions, pg } from './runtime/registry/pg.js';
export { createRegistry, type Registry, type RegistryEntry, type RegistryOptions } from './runtime/registry/keyed.js';
export { NameTakenError } from './runtime/identity/names.js';

// Tables
export {
  claimTable,
  type ClaimTableOptions,
  createTable,
  findTable,
  type TableOptions,
  tables,
} from './runtime/table/api.js';
export { type KeyRange, OrderedTable } from './runtime/table/ordered.js';
export type { OrderedKey } from './runtime/table/sorted-keys.js';
export { isTableTransfer, type Table, type TableTransfer } from './runtime/table/table.js';

// What every kind of process shares
export type { Redaction } from './runtime/serve/behaviour.js';
export type { CallOptions } from './runtime/serve/call.js';
export { defineProcess, type ProcessCallbacks } from './runtime/serve/define-process.js';
export type { Arguments, ChildOptions, Definition, StartOptions } from './runtime/serve/definition.js';
export type { Handle, Started } from './runtime/serve/handle.js';
export { IGNORE } from './runtime/lifecycle/start.js';
export { sys, type SysOptions } from './runtime/serve/sys.js';
export type { BehaviourStatus, Statistics, TraceEvent } from './runtime/serve/system.js';
export {
  isResponse,
  type MultiCallResult,
  type RequestOptions,
  type RequestRef,
  type RequestResponse,
} from './runtime/serve/request.js';

// Supervisors
export type { Backoff } from './runtime/serve/backoff.js';
export type { ChildSpec, Supervision } from './runtime/serve/child-spec.js';
export type { ChildInfo } from './runtime/supervisor/child.js';
export {
  defineDynamicSupervisor,
  defineSupervisor,
  type DynamicSupervisorHandle,
  type SupervisorHandle,
} from './runtime/supervisor/define.js';
export { isReady } from './runtime/supervisor/ready.js';
export type { ChildCount } from './runtime/supervisor/requests.js';
export type { DynamicSupervisorSpec, RestartPolicy, SupervisorSpec } from './runtime/supervisor/spec.js';
export {
  formatTree,
  supervisionTree,
  supervisionTrees,
  type TreeNode,
  type TreeOptions,
} from './runtime/supervisor/tree.js';

// Applications
export {
  type Alarm,
  type AlarmMessage,
  type AlarmOptions,
  clearAlarm,
  getAlarms,
  setAlarm,
  watchAlarms,
} from './runtime/application/alarms.js';
export {
  type Application,
  type ApplicationOptions,
  type ApplicationSpec,
  defineApplication,
  isApplication,
  type RunningApplication,
  type StartType,
  stopApplications,
  whichApplications,
} from './runtime/application/define.js';
export { run } from './runtime/application/run.js';
export { provideStatus, readStatuses, type Status, type StatusValue } from './runtime/introspection/status.js';

// Behaviours
export { defineServer } from './behaviours/server/define.js';
export { multiCall } from './behaviours/server/multi-call.js';
export { type Next, noreply, type NoReply, reply, type Reply, stop, type Stop } from './behaviours/server/results.js';
export type {
  ArgumentOf,
  CallOutcome,
  Calls,
  Casts,
  Outcome,
  ReplyOf,
  ServerCallbacks,
  ServerHandle,
  ServerSelf,
} from './behaviours/server/types.js';
export { defineStateMachine } from './behaviours/state-machine/define.js';
export type { MachineEvent, TimeoutEvent } from './behaviours/state-machine/events.js';
export {
  type Actions,
  keepState,
  nextState,
  repeatState,
  type TimeoutAction,
  type Transition,
} from './behaviours/state-machine/transitions.js';
export type {
  MachineCallContext,
  MachineContext,
  StateCallbacks,
  StateMachineCallbacks,
  StateMachineHandle,
  TablesOf,
} from './behaviours/state-machine/types.js';
export {
  type AddHandlerOptions,
  defineEventManager,
  type EventManagerHandle,
  type EventManagerSpec,
} from './behaviours/event-manager/define.js';
export {
  defineEventHandler,
  type EventHandler,
  type EventHandlerCallbacks,
} from './behaviours/event-manager/handler.js';
export type { HandlerExit } from './behaviours/event-manager/manager.js';
export { defineTask, Task } from './behaviours/task/define.js';
export { defineTaskSupervisor, type TaskSupervisorHandle } from './behaviours/task/supervisor.js';
export type { TaskHandle, TaskOutcome } from './behaviours/task/handle.js';
export type { MapOptions } from './behaviours/task/map.js';
export { type AgentHandle, defineAgent } from './behaviours/agent.js';
export { definePool, type Lease, type PoolHandle, type PoolSpec } from './behaviours/pool/define.js';

// Embedding
export { defineIsolate, type IsolateHandle, type IsolateOptions } from './runtime/isolate/define.js';
export { onDrain } from './behaviours/embed/drain.js';
export { defineListener, type ListenerHandle, type ListenerOptions } from './behaviours/embed/listener.js';
export { defineResource, type ResourceCallbacks, type ResourceHandle } from './behaviours/embed/resource.js';
export {
  consume,
  type Emitter,
  type EmitterMessage,
  type StreamMessage,
  subscribe,
} from './runtime/process/adapters.js';
export type { OpenTelemetryApi } from './runtime/kernel/open-telemetry.js';
