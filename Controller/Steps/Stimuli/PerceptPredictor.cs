using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Percepts;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>What would be seen of a stimulus? The percept of its ideal trains, and of those that came out.</summary>
internal sealed class PerceptPredictor
{
    private const double StandardPhaseUs = 450;
    private const int StandardPulses = 10;
    private const string Subject = "array";

    /// <summary>
    /// A captured train this close to its threshold may fall on either side of it, and still be within tolerance.
    /// </summary>
    private const double NearThreshold = 0.03;

    private readonly Perception perception;
    private readonly Dictionary<string, Site> sites;
    private readonly SpatialModel spatial;

    private PerceptPredictor(Perception perception, PerceptModel model, ImmutableArray<Site> sites)
    {
        (this.perception, Model, Sites, Grid) = (perception, model, sites, model.GridFor(sites));
        this.sites = sites.ToDictionary(site => site.Name);
        spatial = model.On(Grid);
    }

    public PerceptModel Model { get; }

    public ImmutableArray<Site> Sites { get; }

    public PerceptGrid Grid { get; }

    /// <summary>With the protocol's <c>percept</c>, or else an axon map centred on the fovea of a right eye.</summary>
    /// <param name="step">What to point at if the array is too large for the retina.</param>
    public static PerceptPredictor Of(Perception perception, ElectrodeArray array, Node step)
    {
        var model = perception.Percept ?? PerceptModel.Usual(SpatialKind.AxonMap);
        return new(perception, model, PerceptReader.OnRetina(Site.Of(array, model.Placement), step));
    }

    /// <summary>The amplitude at which the Horsager model, with the electrode's θ, just sees a train of this shape.</summary>
    public double ThresholdUa(Train train) => Prediction.Make(train, null, perception).ThresholdUa ?? double.PositiveInfinity;

    /// <param name="frame">For a frame of a moving picture, what came before it.</param>
    public PerceptRecord Ideal(IEnumerable<Train> trains, FrameHistory? frame = null)
    {
        SiteDrive[] drives = [.. trains.Select(train => DriveOf(train, frame))];
        int unseen = drives.Count(drive => drive is { OverThreshold: > 0, IsSeen: false }),
            near = drives.Count(drive => Math.Abs(drive.OverThreshold - 1) < NearThreshold);
        (bool Applies, string Text)[] caveats =
        [
            (unseen > 0, $"Electrodes under their thresholds stay dark: {unseen} of {drives.Length}."),
            (near > 0, $"Electrodes within {100 * NearThreshold} % of their thresholds are lit or darkened by a small error."),
            (trains.Any(train => !train.Returns.IsEmpty), "The models leave out the returns, and any percept there."),
            (trains.Any(train => train.Ramp is not null), "A ramp is drawn as a steady train at its largest amplitude."),
            (trains.Any(train => train.Timing.Burst is not null), "Bursts are drawn as an even train at their mean rate."),
            (
                trains.Any(train => train.Pulse.IsSine),
                "The models were fitted to rectangular pulses; a sine is an extrapolation."
            ),
            (
                Model.RhoUm < Grid.StepDeg * Retina.UmPerDegree(0),
                "Rho is smaller than a pixel, so the images and their difference may miss an electrode."
            ),
        ];
        var distances = drives.Select(drive => perception.DistanceNote(drive.Site.Name)).OfType<string>().Distinct();
        string[] caution = Wording.Caution(perception.Model.Variant) is { } text ? [text] : [];
        return new(
            Model,
            Grid,
            Model.See(drives, frame?.Before(frame.Last?.Ideal), frame?.ElapsedS ?? 0),
            [
                .. caveats.Where(one => one.Applies).Select(one => one.Text),
                .. distances,
                .. caution,
                .. Model.Extrapolations(drives),
            ]
        )
        {
            EndS = frame?.EndS,
        };
    }

    /// <summary>
    /// Adds the percept of the captures to a step that has been measured. An electrode's captured waveform counts by how it moves
    /// the Horsager threshold, so a wrong amplitude, width, gap or edge all show.
    /// </summary>
    public StepRecord AddCaptured(StepRecord step, IEnumerable<Train> trains, Tolerances tolerances, FrameHistory? frame)
    {
        SiteDrive? Captured(Train train, PredictionRecord predicted)
        {
            var ideal = DriveOf(train, frame);
            double? share = predicted.ThresholdUa is null ? 1 : predicted.ThresholdUa / predicted.MeasuredThresholdUa;
            var rate = step.Measurements.FirstOrDefault(m => m.Electrode == train.Electrode && m.IsRate);
            return share is not { } gain
                ? null
                : ideal with
                {
                    OverThreshold = gain * ideal.OverThreshold,
                    Multiple = gain * ideal.Multiple,
                    RateHz = ideal.RateHz * (rate?.Measured / rate?.Expected ?? 1),
                };
        }

        var percept = step.Percept!;
        SiteDrive[] drives = [.. trains.Zip(step.Predictions, Captured).OfType<SiteDrive>()];
        var (status, difference) = (MeasurementStatus.NotMeasured, (double?)null);
        if (drives.Length == step.Predictions.Length)
        {
            var captured = Model.See(drives, frame?.Before(frame.Last?.Captured ?? frame.Last?.Ideal), frame?.ElapsedS ?? 0);
            percept = percept with { Captured = captured };
            difference = Math.Round(spatial.Draw(percept.Ideal).DifferencePercent(spatial.Draw(captured)), 3);
            status = difference <= tolerances.PerceptPercent ? MeasurementStatus.Pass : MeasurementStatus.Fail;
        }

        var measurement = new MeasurementRecord(
            Subject,
            PerceptRecord.Difference,
            "%",
            status,
            0,
            difference,
            difference,
            tolerances.PerceptPercent,
            difference is null ? 0 : 1
        );
        return step with
        {
            Percept = percept,
            Measurements = step.Measurements.Add(measurement),
            Verdict = status == MeasurementStatus.Fail ? Verdict.Fail : step.Verdict,
        };
    }

    private SiteDrive DriveOf(Train train, FrameHistory? frame)
    {
        var (pulse, timing) = (train.Pulse, train.Timing);
        var standard = Model.Kind == SpatialKind.BiphasicAxonMap ? Pulse.Biphasic(1, StandardPhaseUs, 0) : pulse;
        bool fits = standard.DurationUs <= 1e6 / Appearance.StandardHz;
        var standardTrain = fits ? new(train.Electrode, standard, Timing.ByCount(Appearance.StandardHz, StandardPulses)) : train;

        // A frame may hold a single pulse of a train that goes on in the next.
        bool repeats = timing.Repeats > 1 || frame is not null;
        return new(
            sites[train.Electrode],
            pulse.AmplitudeUa / ThresholdUa(train),
            pulse.AmplitudeUa / ThresholdUa(standardTrain),
            repeats ? timing.FrequencyHz * (timing.Burst?.Pulses ?? 1) : timing.Burst?.FrequencyHz,
            PulsePhase.Of(pulse).Select(phase => (phase.EndUs - phase.StartUs) / 1e3).FirstOrDefault(),
            train.DelayUs / 1e3,
            timing.EndUs(pulse) / 1e6
        );
    }
}

/// <summary>Asks for a step's percept.</summary>
/// <param name="Notes">On how the picture was encoded.</param>
internal sealed record PerceptRequest(PerceptPredictor Predictor, PictureRecord? Picture, string[] Notes, FrameHistory? Frame)
{
    public PerceptRecord Ideal(Stimulus stimulus)
    {
        var ideal = Predictor.Ideal(stimulus.Sources, Frame);
        return ideal with { Picture = Picture, Notes = [.. Notes, .. ideal.Notes] };
    }
}

/// <summary>Where a frame stands in a moving picture.</summary>
/// <param name="Last">The percept of the last lit frame, if there was one.</param>
/// <param name="EndS">When this frame ends, from the start of the first.</param>
/// <param name="FollowsDark">True if a dark frame lay between the two, so that fading begins anew.</param>
internal sealed record FrameHistory(PerceptRecord? Last, double EndS, bool FollowsDark = false)
{
    public IEnumerable<LitSite>? Before(IEnumerable<LitSite>? last) =>
        FollowsDark ? last?.Select(lit => lit with { OnS = 0 }) : last;

    public double ElapsedS => EndS - (Last?.EndS ?? 0);
}
