using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>What a test may ask of the device and of Safety without firing anything.</summary>
internal sealed class TestPlanner(Step step, Reviewer reviewer)
{
    public StimulatorCapabilities Device => reviewer.Device;

    /// <summary>The stimulator's compliance, or the bench's limit if that is lower.</summary>
    public double MostV => Math.Min(Device.ComplianceV, reviewer.Limits.VoltageV?.Value ?? double.MaxValue);

    public int ChannelOf(string electrode) => reviewer.Array.ChannelOf(electrode)!.Value;

    /// <summary>As its channel meets it, with any wired return in series.</summary>
    public RandlesLoad LoadOf(string electrode) => reviewer.Array.ChannelLoads[ChannelOf(electrode)];

    public double StepUaOf(string electrode) => Device.StepUaOf(ChannelOf(electrode));

    /// <summary>Rounded down to a whole code, which may be zero.</summary>
    public double Floor(string electrode, double amplitudeUa) =>
        Math.Floor(amplitudeUa / StepUaOf(electrode) + 1e-9) * StepUaOf(electrode);

    public StimulusStep StepOf(Stimulus stimulus) => new(step, stimulus) { IsJudged = false };

    /// <summary>By electrode, the train of the highest current. One that gets no current has none.</summary>
    public static Dictionary<string, Train> Strongest(IEnumerable<Stimulus> stimuli) =>
        stimuli
            .SelectMany(stimulus => stimulus.Trains)
            .Where(train => train.Pulse.PeakUa > 0)
            .GroupBy(train => train.Electrode)
            .ToDictionary(trains => trains.Key, trains => trains.MaxBy(train => train.Pulse.PeakUa)!);

    /// <summary>With its amplitude rounded down, as the tests that count in codes do.</summary>
    public Track Compile(Train train)
    {
        double amplitudeUa = Math.Max(StepUaOf(train.Electrode), Floor(train.Electrode, train.Pulse.AmplitudeUa));
        return reviewer.Review(StepOf(new Stimulus(train.WithAmplitude(amplitudeUa))), 0).Record.Trains[0].Program.ToTrack();
    }

    /// <summary>Why Safety refuses a train now, or null.</summary>
    public string? Refusal(Train train) =>
        reviewer.Review(StepOf(new Stimulus(train)), 0).Record.Violations.FirstOrDefault() is { } broken
            ? $"the test's pulse was not played, since it breaks {Wording.Violation(broken).TrimEnd('.')}"
            : null;

    /// <summary>
    /// The largest amplitude up to the one wanted that Safety approves. If there is none, it is the one wanted, so that
    /// the refusal is shown.
    /// </summary>
    public double LargestApprovedUa(string electrode, double wantedUa, Func<double, Step> stepAt)
    {
        double topUa = Math.Min(wantedUa, Device.MaxCurrentUaOf(ChannelOf(electrode)));
        topUa = Math.Max(StepUaOf(electrode), Floor(electrode, topUa));
        return reviewer.Review(stepAt(topUa), 0).Record.Trains[0].NearestAmplitudeUa ?? topUa;
    }

    /// <inheritdoc cref="LargestApprovedUa(string, double, Func{double, Step})"/>
    public double LargestApprovedUa(string electrode, TrainTiming timing, int pulses)
    {
        double deviceUa = Device.MaxChargeCodeTicks * StepUaOf(electrode) * Device.TickUs / timing.PhaseUs ?? double.MaxValue;
        return LargestApprovedUa(electrode, Math.Min(0.9 * deviceUa, reviewer.Limits.CurrentUa.Value), amplitudeUa =>
            StepOf(new Stimulus(timing.Train(electrode, amplitudeUa, pulses)))
        );
    }
}
