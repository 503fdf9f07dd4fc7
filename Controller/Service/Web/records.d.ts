// What the pages read of the service's JSON. /api/openapi.json has the rest.

type Trials = 'going' | 'pausing' | 'paused';

interface Status {
  bench: string;
  simulated: boolean;
  state: 'idle' | 'running' | 'stopping' | 'fault';
  needs_arm: boolean;
  armed: boolean;
  armed_for_s: number | null;
  fault: string | null;
  speed: number | null;
  run: { run_id: string; protocol: string; step: number; steps: number; share: number; trials: Trials | null } | null;
  queue: { run_id: string; protocol: string }[];
  last_run: { run_id: string; protocol: string; verdict: string; message: string | null } | null;
  broker: string;
}

interface Neighbour {
  id: string;
  online: boolean;
  self: boolean;
  status: Status | null;
}

interface Electrode {
  name: string;
  x_um: number;
  y_um: number;
  diameter_um: number;
  material: string;
  access_ohm: number;
}

interface Limit {
  name: string;
  value: number;
  unit: string;
  source: string;
}

interface Bench {
  array: string;
  electrodes: Electrode[];
  limit_profile: string;
  limits: Limit[];
}

interface Finding {
  rule: string;
  value: number;
  limit: number;
  unit: string;
  electrode: string;
  status: 'within' | 'broken' | 'waived';
  percent_of_limit: number | null;
  nearest_amplitude_ua: number | null;
  source: string;
}

interface Prediction {
  electrode: string;
  theta: { basis: string };
  amplitude_ua: number;
  threshold_ua: number | null;
  threshold_low_ua: number | null;
  threshold_high_ua: number | null;
  percept: string;
  note: string | null;
}

interface Light {
  pattern: string;
  wavelength_nm: number;
  irradiance_mw_mm2: number;
  pulse_us: number | null;
  frequency_hz: number | null;
  duration_us: number;
  response: { depolarization_mv: number | null; vesicles: number | null } | null;
}

interface Segment {
  current_ua: number;
  duration_us: number;
}

interface PlannedStep {
  step: number;
  name: string;
  parameters: Record<string, string>;
  trains: { electrode: string; segments: Segment[] }[];
  light: Light | null;
  safety: Finding[];
  /** In one presentation of an experiment, the step that it belongs to. */
  parent?: number;
  /** Not part of the record. The console copies it from the step's event, or from the list that holds the step. */
  preflight?: boolean;
  /** What an experiment will do, or has found. */
  summary?: string;
  procedure?: Procedure;
}

interface CheckedStep extends PlannedStep {
  approved: boolean;
  predictions?: Prediction[] | null;
}

interface Check {
  approved: boolean;
  steps: CheckedStep[];
}

interface Step extends PlannedStep {
  verdict: string;
  delivery: { outcome: string; trip: { electrode: string | null; message: string } | null };
  measurements: { electrode: string; name: string; unit: string; status: string; expected: number; measured: number | null }[];
  predictions: Prediction[];
  /** A result has a message if it keeps its test from passing. */
  test?: { results: { subject: string; status: string; message: string | null }[] } | null;
}

interface RunSummary {
  run_id: string;
  started: string;
  verdict: string;
  simulated: boolean;
  protocol: string;
  resumable?: boolean;
  message?: string;
}

interface Run {
  state: 'queued' | 'running' | 'ended';
  verdict: string;
  message: string | null;
  not_measured: number;
  preflight: Step[];
  steps: Step[];
  links: { report: string; json: string; csv: string };
}

interface Capture {
  step: number;
  electrode: string;
  pulse: number;
  start_us: number;
  sample_us: number;
  current_ua: number[];
  voltage_v: number[];
  commanded: Segment[];
  peak_ua: number;
  peak_v: number | null;
  charge_nc: number;
  imbalance_percent: number | null;
  current_is_commanded: boolean;
  access_ohm: number | null;
}

/** One flash as the photodiode saw it. */
interface Flash {
  step: number;
  irradiance_mw_mm2: number | null;
  width_us: number | null;
  frequency_hz: number | null;
}

interface PerceptImage {
  step: number;
  image: string;
  model: string;
  difference_percent: number | null;
}

interface LightPattern {
  pattern: string;
  width_um: number;
  height_um: number;
  frames: string[];
  frame_ms: number;
}

interface Cue {
  kind:
    | 'idle'
    | 'ready'
    | 'first-interval'
    | 'second-interval'
    | 'answer'
    | 'acknowledged'
    | 'timed-out'
    | 'paused'
    | 'resumed'
    | 'finished';
  question: number | null;
  ask: 'seen' | 'flickers' | 'brighter' | null;
  answers: [string, string] | null;
}

interface Condition {
  label: string;
  electrode: string | null;
  lowest: number;
  highest: number;
  highest_is_safe_limit: boolean;
  predicted: number | null;
  result: string;
  threshold: number | null;
  ci95: [number | null, number | null] | null;
  trials: number;
  blanks: number;
  false_alarms: number;
  warnings: string[];
}

interface Procedure {
  method: string;
  vary: string;
  unit: string;
  question: 'seen' | 'flickers' | 'brighter';
  participant: string | null;
  simulated_observer: boolean;
  conditions: Condition[];
}

interface TrialEvent {
  trial: { step: number; condition: number; trial: number; blank: boolean; level: number | null; yes: boolean };
  estimate: { threshold: number; low: number; high: number } | null;
}
