using System.Text.Json.Serialization;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Reports;

/// <summary>What <c>check</c> answers in JSON, on the command line and in the service.</summary>
internal sealed record CheckResult(
    bool Approved,
    ImmutableArray<Violation> Violations,
    string Bench,
    string LimitProfile,
    ImmutableArray<CheckedStep> Steps
)
{
    public static CheckResult Of(IReadOnlyList<StepRecord> steps, string bench, string limitProfile) =>
        new(
            steps.All(step => step.Verdict != Verdict.Refused),
            [
                .. from step in steps
                from v in step.Violations
                select new Violation(v.Rule, v.Value, v.Limit, v.Unit, v.NearestAmplitudeUa, v.Electrode, step.Step, v.Source),
            ],
            bench,
            limitProfile,
            [
                .. steps.Select(step => new CheckedStep(
                    step.Step,
                    step.Name,
                    step.Parameters,
                    step.Verdict != Verdict.Refused,
                    step.CffWaiver,
                    step.Trains,
                    step.Light,
                    step.Safety,
                    StepCells.FlickerPercent(step),
                    step.Summary
                )
                {
                    Procedure = step.Procedure,
                }),
            ]
        );
}

internal sealed record Violation(
    string Rule,
    double Value,
    double Limit,
    string Unit,
    double? NearestAmplitudeUa,
    string Electrode,
    int Step,
    string Source
);

internal sealed record CheckedStep(
    int Step,
    string Name,
    OrderedDictionary<string, string> Parameters,
    bool Approved,
    string? CffWaiver,
    ImmutableArray<TrainRecord> Trains,
    LightRecord? Light,
    ImmutableArray<SafetyRecord> Safety,
    double? FlickerPercent,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Summary
)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ProcedureRecord? Procedure { get; init; }

    /// <summary>The least time that sending the step's patterns to a DLPC900 takes.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? UploadS { get; init; }

    /// <summary>For the ideal pulses. Only the service adds them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public PredictionRecord[]? Predictions { get; init; }
}
