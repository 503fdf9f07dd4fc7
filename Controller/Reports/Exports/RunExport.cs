using System.Text.Json;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;

namespace RetinaHil.Controller.Reports.Exports;

/// <summary>Writes a stored run as files. Captures are streamed, so a long run needs little memory.</summary>
internal sealed class RunExport(RunStore store, RunRecord run, string folder)
{
    /// <summary>The run's record with every capture, as <c>{"run": …, "captures": […]}</c>.</summary>
    public string[] WriteJson()
    {
        var captures = Captures()
            .Select(c => new
            {
                c.Step,
                c.Electrode,
                Pulse = c.Capture.PulseIndex,
                c.Capture.StartUs,
                c.Capture.SampleUs,
                c.Capture.LeadSamples,
                CurrentUa = c.Capture.Sampling.IsCurrentCommanded ? [] : c.Capture.CurrentsUa().Select(ua => Math.Round(ua, 9)),
                VoltageV = c.Capture.VoltagesV().Select(value => Math.Round(value, 9)),
            });
        return [OutputFolder.Write(folder, "run.json", file => JsonSerializer.Serialize(
                    file.BaseStream,
                    new
                    {
                        run,
                        captures,
                        Trials = store.Trials(run.RunId),
                        Presentations = AllSteps().Where(step => step.Parent is not null),
                        Light = new LightExport(store, run).Details(),
                    },
                    Json.Compact
                ))];
    }

    public string[] WriteCsv() =>
        [
            .. run.Bench.Light is null
                ? []
                : new LightExport(store, run).Tables().Select(table => Write(table.Name, table.Columns, table.Rows)),
            .. new TrialExport(store, run).Tables().Select(table => Write(table.Name, table.Columns, table.Rows)),
            WriteTable(
                "stimuli.csv",
                "name,parameters,verdict,delivery,cff_waiver,electrode,amplitude_ua,frequency_hz,pulses,segments",
                (s, t) =>
                    [
                        [
                            s.Name,
                            Describe(s),
                            s.Verdict,
                            s.Delivery.Outcome,
                            s.CffWaiver,
                            t.Electrode,
                            t.AmplitudeUa,
                            t.FrequencyHz,
                            t.Pulses,
                            Describe(t),
                        ],
                    ]
            ),
            Write("safety.csv", "electrode,rule,status,value,limit,unit,percent_of_limit,nearest_amplitude_ua,source", s =>
                s.Safety.Select(
                    object?[] (f) =>
                        [
                            f.Electrode,
                            f.Rule,
                            f.Status,
                            f.Value,
                            f.Limit,
                            f.Unit,
                            f.PercentOfLimit,
                            f.NearestAmplitudeUa,
                            f.Source,
                        ]
                )
            ),
            Write("measurements.csv", "electrode,measurement,status,expected,measured,worst_error,tolerance,unit,readings", s =>
                s.Measurements.Select(
                    object?[] (m) =>
                        [m.Electrode, m.Name, m.Status, m.Expected, m.Measured, m.WorstError, m.Tolerance, m.Unit, m.Readings]
                )
            ),
            WriteTable(
                "predictions.csv",
                "electrode,variant,theta,theta_basis,amplitude_ua,threshold_ua,threshold_low_ua,threshold_high_ua,"
                    + "measured_threshold_ua,threshold_shift_percent,percept,note",
                (s, t) =>
                    s
                        .Predictions.Where(p => p.Electrode == t.Electrode)
                        .Select(
                            object?[] (p) =>
                                [
                                    p.Electrode,
                                    p.Variant,
                                    p.Theta.Value,
                                    p.Theta.Basis,
                                    p.AmplitudeUa,
                                    p.ThresholdUa,
                                    p.ThresholdLowUa,
                                    p.ThresholdHighUa,
                                    p.MeasuredThresholdUa,
                                    p.ThresholdShiftPercent,
                                    p.Percept,
                                    p.Note,
                                ]
                        )
            ),
            .. run.Steps.All(step => step.Cells.IsEmpty) ? [] : new[] { WriteCells() },
            .. run.Steps.All(step => step.Test is null) ? [] : new[] { WriteTests() },
            .. FilmExport.Write(run, folder),
            WriteTable("captures.csv", "electrode,pulse,time_us,current_ua,voltage_v", (s, t) =>
                store
                    .Captures(run.RunId, s.Step, t.Program.Channel)
                    .SelectMany(c =>
                        c.CurrentCodes.Select(
                            object?[] (code, i) =>
                                [
                                    t.Electrode,
                                    c.PulseIndex,
                                    c.StartUs + (i + 0.5) * c.SampleUs,
                                    c.Sampling.IsCurrentCommanded ? null : code * c.CurrentStepUa,
                                    c.VoltageCodes.IsEmpty ? null : c.VoltageCodes[i] * c.VoltageStepV,
                                ]
                        )
                    )
            ),
        ];

    /// <summary>Each experiment is followed by what it presented.</summary>
    private IEnumerable<StepRecord> AllSteps()
    {
        var parents = store.Parents(run.RunId);
        IEnumerable<StepRecord> PresentationsOf(StepRecord step) =>
            parents.Contains(step.Step) ? store.Presentations(run.RunId, step.Step) : [];
        return run.Preflight.Concat(run.Steps.SelectMany(step => PresentationsOf(step).Prepend(step)));
    }

    private string WriteTable(string name, string columns, Func<StepRecord, TrainRecord, IEnumerable<object?[]>> rowsOf) =>
        Write(name, columns, step => step.Trains.SelectMany(train => rowsOf(step, train)));

    private string WriteTests() =>
        Write("tests.csv", "serial,test,subject,quantity,condition,status,value,low,high,min,max,unit,state,note", s =>
            from r in s.Test?.Results ?? []
            select (object?[])
                [
                    run.Serial,
                    s.Test!.Kind,
                    r.Subject,
                    r.Quantity,
                    r.Condition,
                    r.Status,
                    r.Value,
                    r.Low,
                    r.High,
                    r.Min,
                    r.Max,
                    r.Unit,
                    r.State,
                    r.Note,
                ]
        );

    private string WriteCells() =>
        WriteTable("cells.csv", "name,cell,electrode,x_um,y_um,z_um,expected,status,ideal,captured,spikes,vesicles", (s, t) =>
            from c in s.Cells
            where ReferenceEquals(t, s.Trains[0])
            select (object?[])
                [
                    c.Name,
                    c.Cell,
                    c.Electrode,
                    c.Offset.XUm,
                    c.Offset.YUm,
                    c.Offset.ZUm,
                    c.Expected,
                    c.Status,
                    c.Ideal?.State,
                    c.Captured?.State,
                    c.Captured?.Spikes,
                    c.Captured?.Vesicles,
                ]
        );

    /// <summary>Every row names its run and says whether it was simulated, so that it stays true wherever it is pasted.</summary>
    private string Write(string name, string columns, Func<StepRecord, IEnumerable<object?[]>> rowsOf)
    {
        var rows =
            from step in AllSteps()
            from row in rowsOf(step)
            select (object?[])[run.RunId, run.Simulated, step.Step, .. row];
        return OutputFolder.Write(folder, name, file =>
            CsvOutput.Write(file, $"run_id,simulated,step,{columns}".Split(','), rows)
        );
    }

    private IEnumerable<(int Step, string Electrode, Models.Signals.Capture Capture)> Captures() =>
        from step in AllSteps()
        from train in step.Trains
        from capture in store.Captures(run.RunId, step.Step, train.Program.Channel)
        select (step.Step, train.Electrode, capture);

    public static string Describe(StepRecord step) => string.Join("; ", step.Parameters.Select(p => $"{p.Key} = {p.Value}"));

    private static string Describe(TrainRecord train) =>
        string.Join("; ", train.Segments.Select(s => $"{s.DurationUs:G9} us at {s.CurrentUa:G9} uA"));
}
