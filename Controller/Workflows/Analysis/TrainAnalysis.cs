using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Captures;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Signals.Trains;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Monitoring;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Workflows.Analysis;

/// <summary>The electrode, limits and models against which a measured train is checked.</summary>
internal sealed record Recipient(Electrode Electrode, SafetyLimits Limits, Perception Perception)
{
    /// <summary>The stimulator's compliance voltage, if it is known.</summary>
    public double? ComplianceV { get; init; }

    public WiredReturn? Return { get; init; }

    public FlickerWaiver? Waiver { get; init; }

    /// <summary>Makes the model cells for a pulse. The pulse determines their time step.</summary>
    public Func<Pulse, ImmutableArray<CellExpectation>>? Cells { get; init; }
}

/// <param name="Spread">The standard deviation from pulse to pulse.</param>
/// <param name="Uncertainty">The standard uncertainty of the value, from noise, sampling and the choice of baseline.</param>
/// <param name="BaselineUncertainty">The part of it that comes from the choice of baseline.</param>
internal sealed record QuantityRecord(
    string Name,
    string Unit,
    double Value,
    double? Spread,
    double Uncertainty,
    double Min,
    double Max,
    double BaselineUncertainty
)
{
    /// <summary>A normal distribution holds 95 % within this many standard deviations.</summary>
    private const double Coverage = 1.96;

    public double[] Ci95 =>
        [TrainAnalysis.Tidy(Value - Coverage * Uncertainty), TrainAnalysis.Tidy(Value + Coverage * Uncertainty)];
}

/// <param name="ThresholdUa">The first phase's amplitude at which one pulse of the measured shape drives the cell.</param>
internal sealed record AnalyzedCell(string Name, double? ThresholdUa, CellState State, ImmutableArray<string> Notes);

/// <summary>A measured train. With a <see cref="Recipient"/>, it also has safety findings and model predictions.</summary>
internal sealed class TrainAnalysis
{
    /// <exception cref="CaptureException">The currents are too large for any stimulator.</exception>
    public TrainAnalysis(MeasuredTrain train, Recipient? recipient = null)
    {
        (Train, Recipient) = (train, recipient);
        if (recipient is null || train.Pulses.IsEmpty)
        {
            return;
        }

        try
        {
            Safety =
            [
                .. MeasuredReview
                    .Of(train, recipient.Electrode, recipient.Limits, recipient.ComplianceV, recipient.Waiver)
                    .Concat(
                        recipient.Return is { } wired
                            ? MeasuredReview.OfReturn(train, recipient.Electrode, wired, recipient.Limits, recipient.ComplianceV)
                            : []
                    )
                    .Select(finding => Plan.Describe(finding, null)),
            ];
            BaselineObjections = MeasuredReview.BaselineObjections(train, recipient.Limits);
            var (shape, ideal) = (TrainShape.MeanPulse(train).Shape, TrainShape.Rectangles(train.UsualPulses));
            double amplitudeUa = Math.Abs(ideal.Segments[0].CurrentUa);
            Prediction = Predict(recipient, shape, ideal, amplitudeUa);
            Cells = [.. (recipient.Cells?.Invoke(ideal) ?? []).Select(cell => Drive(cell, shape, amplitudeUa))];
        }
        catch (StimulusException absurd)
        {
            throw new CaptureException($"what was measured is no stimulus ({absurd.Message}); check the units and the shunt");
        }
    }

    public MeasuredTrain Train { get; }

    public Recipient? Recipient { get; }

    /// <summary>Empty without a recipient or a pulse.</summary>
    public ImmutableArray<SafetyRecord> Safety { get; } = [];

    public IEnumerable<SafetyRecord> Violations => Safety.Where(finding => finding.Status == FindingStatus.Broken);

    /// <summary>Rules whose value is over the limit, but so small that noise and sampling alone could have caused it.</summary>
    public IEnumerable<SafetyRecord> Undecided =>
        Safety.Where(finding => finding is { Status: FindingStatus.Within, PercentOfLimit: > 100, IsFlickerFloor: false });

    /// <summary>Why the baseline leaves balance or net DC undecided.</summary>
    public ImmutableArray<string> BaselineObjections { get; } = [];

    /// <summary>
    /// The Horsager prediction. Its ideal pulse has rectangular phases with the measured amplitudes and charges.
    /// </summary>
    public PredictionRecord? Prediction { get; }

    public ImmutableArray<AnalyzedCell> Cells { get; } = [];

    /// <summary>
    /// Null without a recipient. A capture that has no pulse, is clipped or leaves a rule undecided cannot show that the
    /// limits were kept, and fails.
    /// </summary>
    public Verdict? Verdict
    {
        get
        {
            if (Recipient is null)
            {
                return null;
            }

            if (Violations.Any())
            {
                return Controller.Verdict.Refused;
            }

            if (
                Train.Pulses.IsEmpty
                || Train.Flags.Contains(CaptureCaveat.Clipped)
                || Undecided.Any()
                || BaselineObjections.Any()
            )
            {
                return Controller.Verdict.Fail;
            }

            return Controller.Verdict.Pass;
        }
    }

    /// <summary>Every measured quantity of the train, under the name that a run's record uses.</summary>
    public IEnumerable<QuantityRecord> Measurements
    {
        get
        {
            IEnumerable<(string, string, Statistic?)> OfPhase(string name, PhaseStatistics? phase) =>
                [
                    ($"{name}_amplitude", "uA", phase?.AmplitudeUa),
                    ($"{name}_width", "us", phase?.WidthUs),
                    ($"{name}_charge", "nC", phase?.ChargeNc),
                    ($"{name}_rise", "us", phase?.RiseUs),
                    ($"{name}_overshoot", "%", phase?.OvershootPercent),
                    ($"{name}_droop", "%", phase?.DroopPercent),
                ];
            Statistic? OfWave(Func<MeasuredWave, Reading> part) => Train.Wave is { } wave ? Statistic.Of(part(wave)) : null;
            (string Name, string Unit, Statistic? Of)[] all =
            [
                .. OfPhase("cathodic", Train.Cathodic),
                .. OfPhase("anodic", Train.Anodic),
                ("gap", "us", Train.GapUs),
                ("rate", "Hz", Train.Rhythm?.FrequencyHz),
                ("jitter", "us", Train.Rhythm?.JitterUs),
                ("imbalance", "%", Train.ImbalancePercent),
                ("net_dc", "nA", Train.NetDcNa),
                ("sine_amplitude", "uA", OfWave(wave => wave.AmplitudeUa)),
                ("sine_frequency", "Hz", OfWave(wave => wave.FrequencyHz)),
                ("sine_distortion", "%", OfWave(wave => wave.DistortionPercent)),
                ("baseline", "uA", Statistic.Of(Train.BaselineUa)),
            ];
            return from one in all
                   where one.Of is not null
                   select new QuantityRecord(
                       one.Name,
                       one.Unit,
                       Tidy(one.Of.Value),
                       Tidy(one.Of.Spread),
                       Tidy(one.Of.Uncertainty),
                       Tidy(one.Of.Least),
                       Tidy(one.Of.Most),
                       Tidy(one.Of.BaselineUncertainty)
                   );
        }
    }

    /// <summary>Measures and judges a capture file.</summary>
    public static TrainAnalysis Of(string path, CaptureFile read, double? baselineUa, Recipient? recipient)
    {
        if (recipient is not null && read.Remarks.Assumptions.Count > 0)
        {
            throw new Location(path).Error(
                $"no safety verdict rests on a guess: {string.Join(", and ", read.Remarks.Assumptions)}"
            );
        }

        try
        {
            return new TrainAnalysis(TrainMeter.Measure(read.Capture with { BaselineUa = baselineUa }), recipient);
        }
        catch (CaptureException unfit)
        {
            throw new Location(path).Error(unfit.Message);
        }
    }

    /// <summary>Rounds to the seven significant digits of a single-precision sample.</summary>
    public static double Tidy(double value) => Math.Abs(value) < 1e20 ? (double)(decimal)(float)value + 0.0 : value;

    public static double? Tidy(double? value) => value is { } some ? Tidy(some) : null;

    private static AnalyzedCell Drive(CellExpectation cell, Pulse shape, double amplitudeUa)
    {
        var feed = new Feed(cell.SourceOf(cell.Near), new Waveform(shape.Scaled(1 / amplitudeUa)));
        double? thresholdUa = Thresholds
            .Find([new ThresholdCase(cell.Cell, [feed]) { StepMs = cell.StepMs }], new WorkMonitor())[0]
            .Ua;
        return new AnalyzedCell(
            cell.Name,
            Tidy(thresholdUa),
            amplitudeUa >= thresholdUa ? CellState.Active : CellState.Silent,
            cell.Notes
        );
    }

    private PredictionRecord Predict(Recipient recipient, Pulse shape, Pulse ideal, double amplitudeUa)
    {
        double Peak(Pulse pulse) =>
            recipient.Perception.Model.PeakResponse(TrainShape.AtOnsets(Train, pulse, HorsagerModel.MaxPulses));
        return Steps.Stimuli.Prediction.Make(
            recipient.Electrode.Name,
            amplitudeUa,
            (Peak(ideal), Peak(shape)),
            recipient.Perception,
            Train.Pulses.Length > HorsagerModel.MaxPulses
                ? $"Only the first {HorsagerModel.MaxPulses} pulses were modelled."
                : Steps.Stimuli.Prediction.Caveat(ideal, Train.Pulses[^1].EndUs - Train.Pulses[0].StartUs)
        );
    }
}
