using RetinaHil.Controller.Input.Tables;
using RetinaHil.Models.Psychophysics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Reports.Psychophysics;

/// <summary>The fit of one group of a table. Its properties are keys of <c>fit --json</c>.</summary>
internal sealed class TableFit(TrialGroup group, PsychometricSettings settings)
{
    private const string Reversed = "Yes gets rarer as the level rises; see --falling, or swap --yes and --no.";

    private readonly PsychometricFit fit = PsychometricFit.OfPools(group.Pools, settings);

    public string? Group => group.Name;

    /// <summary>Null if the answers give none.</summary>
    public double? Threshold => fit.Threshold;

    public double[]? Ci95 => fit is { ThresholdLow: { } low, ThresholdHigh: { } high } ? [low, high] : null;

    public string? Unit => group.Unit;

    public CurveShape Shape => settings.Shape;

    public double? Slope => fit.Slope;

    public double FalseAlarmRate => fit.FalseAlarmRate;

    public double LapseRate => fit.LapseRate;

    public double Deviance => fit.Goodness.Deviance;

    public double GoodnessP => fit.GoodnessP;

    public int Trials => fit.Pools.Sum(pool => pool.Trials);

    public int Blanks => fit.Pools[0].Level is null ? fit.Pools[0].Trials : 0;

    public ImmutableArray<string> Warnings =>
        [.. fit.Warnings.Select(warning => warning == PsychometricFit.Reversed ? Reversed : warning)];

    public string[] Lines()
    {
        string start = Group is null ? "Threshold" : $"{Group}: threshold",
            from = $"from {Count(Trials, "trial")}, {Blanks} of them blank.";
        return Threshold is { } found
            ?
            [
                $"{start} {Amount(found, Unit ?? "")}, 95 % interval {Number(Ci95![0])} to {Number(Ci95[1])}, {from}",
                FitWording.Describe(fit.Curve, fit.Goodness),
            ]
            : [$"{start} not found, {from}"];
    }

    public Chart Draw() =>
        PsychometricCharts.Function(
            fit.Pools,
            Threshold is null ? null : fit.Curve,
            Ci95 is [var low, var high] ? (low, high) : null,
            settings.InvertIfFalling,
            ThresholdCharts.Axis("level", Unit),
            "yes"
        );
}
