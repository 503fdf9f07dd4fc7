using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports.BenchTests;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Reports.Light;
using RetinaHil.Controller.Reports.Percepts;
using RetinaHil.Controller.Reports.Psychophysics;
using RetinaHil.Controller.Store;
using RetinaHil.Safety.Rules;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Reports.Runs;

/// <summary>A run as one HTML file that needs nothing else, drawn from its record and its stored captures.</summary>
internal static class RunReport
{
    public const string FileName = "report.html";

    /// <summary>Every step has a row. This many get plots and tables as well, those in trouble first.</summary>
    private const int MaxDetailed = 30;

    public static string Write(RunRecord run, RunStore store, string folder)
    {
        var detailed = run.Steps.OrderBy(Urgency).Take(MaxDetailed).Select(step => step.Step).ToHashSet();
        var strip = new PerceptStrip();
        var used = run.Steps.SelectMany(step => step.Trains).Select(train => train.Electrode).ToHashSet();
        used.UnionWith(run.Steps.SelectMany(step => step.Test?.Results ?? []).Select(result => result.Subject));
        used.UnionWith(run.Steps.SelectMany(step => step.Procedure?.Conditions ?? []).Select(c => c.Electrode).OfType<string>());
        return Page.Write(
            folder,
            FileName,
            "run.liquid",
            new
            {
                Title = run.Protocol.Name,
                Run = run with
                {
                    Steps = [],
                    Preflight = [],
                },
                Summary = Summary(run),
                Datasheet = Datasheet.Render(run, store),
                OnlyTests = run.Steps.All(step => step.Test is not null),
                Procedures = ProcedureReport.Render(run, store),
                Preparation = Preparation(run).Concat(LightCalibrationWording.Lines(run)),
                Assumed = run.Bench.ArrayAssumed ? AssumedArray(run.Bench.Array) : null,
                Totals = run.Totals?.Electrodes.Select(one => new
                {
                    one.Electrode,
                    Pulses = TotalsWording.Pulses(one),
                    Charge = TotalsWording.Charge(one),
                }),
                TotalsNotes = run.Totals is null ? [] : TotalsWording.Notes(run.Totals),
                Devices = Devices(run.Bench),
                Started = $"{run.Started.UtcDateTime:yyyy-MM-dd HH:mm:ss} UTC",
                BenchTime = Amount(run.BenchTimeS, "s", 3),
                Overview = run.Steps.Select(step => Row(step, detailed.Contains(step.Step))),
                Bases = Bases(run),
                Variant = run.Steps.SelectMany(step => step.Predictions).FirstOrDefault()?.Variant,
                Sweeps = run
                    .Steps.Where(step => step.Test is null)
                    .GroupBy(step => step.Group)
                    .Select(group => group.First().Light is null ? SweepChart.Draw(group) : LightCharts.Sweep([.. group]))
                    .Concat(run.Steps.Select(step => CalibrationChart.Draw(step.LightCalibration)))
                    .OfType<Chart>()
                    .Take(MaxDetailed),
                Steps = run
                    .Steps.Where(step => detailed.Contains(step.Step))
                    .Select((step, i) => Detail(run, step, store, strip, first: i == 0)),
                Omitted = run.Steps.Length > detailed.Count ? Count(run.Steps.Length - detailed.Count, "more step") : null,
                Limits = run.Limits.Select(limit => new
                {
                    limit.Name,
                    Value = Amount(limit.Value, limit.Unit),
                    limit.Source,
                }),
                Electrodes = run
                    .Bench.Electrodes.Where(electrode => used.Contains(electrode.Name))
                    .Concat(run.Bench.Return is { } wired ? [wired] : [])
                    .Select(e => new
                    {
                        e.Name,
                        e.Material,
                        Diameter = Amount(e.DiameterUm, "um"),
                        Access = Amount(e.AccessOhm / 1e3, "kΩ", 3),
                        Capacitance = Capacitance(e.CapacitanceNf, e.CpeExponent),
                        Transfer = Amount(e.TransferOhm / 1e6, "MΩ", 3),
                    }),
            }
        );
    }

    /// <summary>A row of a table of safety margins.</summary>
    public static object Margin(SafetyRecord f, bool withElectrode) =>
        new
        {
            Rule = f.Title + (withElectrode ? $", {f.Electrode}" : ""),
            Value = LightWording.Figure(f, f.Value, 3),
            Limit = (f.IsFlickerFloor ? "≥ " : "") + LightWording.Figure(f, f.Limit, 4),
            f.Status,
            f.Source,
            Bar = $"{Math.Min(100, f.PercentOfLimit ?? 100):F0}",
            Share = f switch
            {
                { Status: FindingStatus.Waived } => "waived",
                { PercentOfLimit: { } percent } => $"{percent:F0} %",
                _ => "over",
            },
        };

    private static object Row(StepRecord step, bool linked) =>
        new
        {
            Number = step.Step,
            Linked = linked,
            Title = Title(step),
            step.Verdict,
            Waived = step.CffWaiver is not null,
            Closest = Closest(step),
            Tally = Tally(step),
            Threshold = step.Predictions is [var only] ? Threshold(only) : "",
            Percept = Wording.Percepts(step),
        };

    private static object Detail(RunRecord run, StepRecord step, RunStore store, PerceptStrip strip, bool first) =>
        new
        {
            Number = step.Step,
            Title = Title(step),
            step.Verdict,
            Open = step.Test is null
                ? (first && step.Procedure is null) || step.Verdict is not (Verdict.Pass or Verdict.NotRun)
                : step.Verdict == Verdict.Refused,
            Stimulus = Stimulus(step),
            Rounding = Rounding(step),
            Delivery = step.Test is null ? Delivery(step) : null,
            Waiver = step.CffWaiver,
            Problems = Problems(step),
            Charts = !step.Trains.IsEmpty ? new StepCharts(run, step, store).Draw() : [],
            Light = step.Light is null ? null : LightCharts.View(step.Light, store.LightOf(run.RunId, step.Step)),

            // With several electrodes, each rule shows the one that runs closest.
            Safety = step
                .Safety.GroupBy(f => f.Rule)
                .Select(rule => rule.MaxBy(f => f.PercentOfLimit ?? double.MaxValue)!)
                .Select(f => Margin(f, withElectrode: step.Trains.Length > 1 || run.Bench.Return is not null)),
            Measurements = step
                .Measurements.GroupBy(m => m.Name)
                .SelectMany(WorstOrFailed)
                .Select(m => new
                {
                    Name = Name(m)
                        + (
                            step.Trains.Length > 1 || step.Procedure is not null || step.Percept?.Picture is not null
                                ? $", {m.Electrode}"
                                : ""
                        ),
                    Expected = Value(m, m.Expected),
                    Measured = m.Measured is { } value ? Value(m, value) : "",
                    Worst = m.WorstError is { } error ? Value(m, error, 2, signed: true) : "",
                    Tolerance = "±" + Value(m, m.Tolerance, 2),
                    m.Status,
                }),
            Predictions = step.Predictions.Select(p => new
            {
                p.Electrode,
                Amplitude = Amount(p.AmplitudeUa, "uA"),
                Threshold = Threshold(p),
                Measured = p.MeasuredThresholdUa is { } threshold ? Amount(threshold, "uA", 3) : "not measured",
                Shift = Shift(p),
                Percept = Words(p.Percept),
            }),
            Percept = step.Percept is { } percept
                ? PerceptSection.Render(strip, percept, Frames(run, step, store), step.Light is not null)
                : null,
            Flicker = StepCells.FlickerLine([step]),
            Recruitment = StepCells.Recruitment(step),
            Cells = CellSection.View(step),
            Notes = step.Predictions.Select(p => p.Note).OfType<string>().Distinct(),
        };

    private static PerceptRecord[] Frames(RunRecord run, StepRecord step, RunStore store) =>
        step.Percept?.EndS is null
            ? []
            :
            [
                .. store
                    .Presentations(run.RunId, step.Step)
                    .Where(frame => frame.Verdict is Verdict.Pass or Verdict.Fail)
                    .Select(frame => frame.Percept!),
            ];

    /// <summary>
    /// From one quantity's measurements on several electrodes: all that did not pass, or else the one closest to failing.
    /// </summary>
    private static IEnumerable<MeasurementRecord> WorstOrFailed(IEnumerable<MeasurementRecord> electrodes) =>
        electrodes
            .Where(m => m.Status != MeasurementStatus.Pass)
            .DefaultIfEmpty(electrodes.MaxBy(m => Math.Abs(m.WorstError ?? 0) / m.Tolerance)!);
}
