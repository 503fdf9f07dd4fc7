using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Playing;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Signals.Trains;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Monitoring;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Firmware.Bridge.Listening;

/// <summary>
/// One train that the operator plays, taken in one shot. The approved program says what to expect and how to set the scope.
/// </summary>
internal sealed class TrainListener(
    UncommandedStimulator stimulator,
    Oscilloscope? scope,
    Interlock interlock,
    BenchClock clock,
    ApprovedProgram approved
)
{
    private const string CaptureOnly = "Capture only: RetinaHil did not command this train, and cannot stop it.",
        SwitchOff = "RetinaHil cannot stop this stimulator: switch it off";

    /// <summary>More room than a commanded train gets, since less is known of what will come.</summary>
    private const double Headroom = 2.5;

    private const double LongestSpanUs = 5e6,
        SamplesPerLevel = 60;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    public Delivery Listen(Action<PulseMeasurement> onPulse, CancellationToken cancel)
    {
        var trips = new TripLog(interlock);
        var delivery = new Delivery(DeliveryOutcome.NotFired, null, 0, null) { Note = CaptureOnly };
        try
        {
            var probe = scope?.Probes.FirstOrDefault(probe => probe.Channel == approved.Program.Tracks[0].Channel)
                ?? throw new DeviceException("no scope has a probe on this electrode, so there is nothing to listen with");
            var track = new ProbedTrack(approved.Program.Tracks[0], probe, approved.Program, Headroom);
            var traces = Await(track, cancel);
            var ended = clock.Now;
            delivery = delivery with { Outcome = DeliveryOutcome.Heard };
            var record = new HeardRecord(track, traces[probe.Current], probe.Voltage is null ? null : traces[probe.Voltage]);
            var (limits, complianceV) = (approved.Limits, approved.Program.Device.ComplianceV);
            var findings = MeasuredReview.Of(record.Train, track.Electrode, limits, complianceV);
            if (approved.Program.Array.Return is { } wired)
            {
                findings = findings.AddRange(MeasuredReview.OfReturn(record.Train, track.Electrode, wired, limits, complianceV));
            }

            var heard = record.Summarize(findings, stimulator.IsContinuous) with
            {
                BaselineObjections = MeasuredReview.BaselineObjections(record.Train, approved.Limits),
            };
            delivery = delivery with
            {
                Heard = heard,
                Note =
                    string.Join(' ', heard.BaselineObjections.Prepend(CaptureOnly))
                    + (heard.IsWhole ? "" : Invariant($" Only {record.HeardUs / 1000:G3} ms of it was recorded.")),
            };
            if (TripOf(track, record, findings) is { } trip)
            {
                trips.Add(trip);
            }

            foreach (var pulse in record.Pulses())
            {
                onPulse(pulse);
            }

            // The next step must not take the rest of this train for its own.
            var rest = ended + TimeSpan.FromMicroseconds(1.02 * approved.Program.DurationUs - record.HeardUs);
            while (!stimulator.IsContinuous && interlock.Fault is null && !cancel.IsCancellationRequested && clock.Now < rest)
            {
                clock.Wait(PollInterval, cancel);
            }
        }
        catch (OperationCanceledException) when (cancel.IsCancellationRequested || interlock.Fault is not null)
        {
            // The wait was given up.
        }
        catch (Exception failure)
        {
            trips.Add(
                new Trip(
                    failure is DeviceException or CaptureException ? "device" : "host",
                    null,
                    $"{failure.Message}. {SwitchOff} if it plays"
                ),
                failure
            );
        }

        interlock.Disarm();
        return delivery with { Trip = interlock.Fault, OnlyLinkLost = trips.OnlyLinkLost };
    }

    /// <summary>A broken flicker rule is no trip: it harms nothing, and the rate is reported as out of tolerance.</summary>
    private static Trip? TripOf(ProbedTrack track, HeardRecord record, ImmutableArray<Finding> findings)
    {
        string name = track.Electrode.Name;
        string[] broken =
        [
            .. findings
                .Where(f => f.Status == FindingStatus.Broken && !SafetyRule.Find(f.Rule, f.Electrode)!.IsFlickerFloor)
                .Select(f => f.Electrode == name ? f.Rule : $"{f.Rule} on {f.Electrode}"),
        ];
        string input = record.Clipped == track.Probe.Current ? "current" : "voltage";
        string[] causes =
        [
            .. broken.Length == 0 ? [] : new[] { $"the train that was heard breaks {string.Join(", ", broken)}" },
            .. record.Clipped is null ? [] : new[] { $"the {input} is clipped on the scope, and so is more than it reads" },
        ];
        if (causes.Length == 0)
        {
            return null;
        }

        return new Trip(broken.Length > 0 ? "over-limit" : "clipped", name, $"{name}: {string.Join("; ", causes)}. {SwitchOff}");
    }

    private Dictionary<ScopeInput, ScopeTrace> Await(ProbedTrack track, CancellationToken cancel)
    {
        // The record goes on past the train's end, so that an extra pulse is seen.
        double pulseUs = track.Pulse.DurationUs + track.MarginUs,
            wantedUs =
                1.05 * approved.Program.DurationUs + (track.Pulses > 1 ? 1.5 * track.LongestIntervalUs + pulseUs : 100_000),
            afterUs = Math.Max(
                3 * pulseUs,
                Math.Min(wantedUs, Math.Min(LongestSpanUs, scope!.SurePoints * track.ShortestUs / SamplesPerLevel))
            );
        var shot = new Shot(
            track.Ranges.ToImmutableDictionary(),
            track.Probe.Current,
            Math.CopySign(Math.Max(0.6 * Math.Abs(track.LevelUa), track.RangeUa / 10), track.LevelUa),
            Math.Max(afterUs / 20, 3 * pulseUs),
            afterUs,
            track.ShortestUs / 200
        );
        if (!track.CanTrigger)
        {
            throw new DeviceException("this stimulus is too weak for the scope to trigger on; use a larger shunt");
        }

        scope.Link.WhileWaiting = () =>
        {
            if (cancel.IsCancellationRequested || interlock.Fault is not null)
            {
                throw new OperationCanceledException();
            }
        };
        var span = scope.Prepare(shot);
        scope.Arm(span);
        interlock.Start(approved);
        DeviceLog.Current.AwaitingTrain();
        stimulator.OnReady?.Invoke(
            Invariant($"Listening on {track.Electrode.Name} for {stimulator.Patience.TotalSeconds:G4} s: ")
                + Invariant($"start the train of {track.Pulse.PeakUa:G4} µA now. RetinaHil cannot stop it.")
        );
        for (var deadline = clock.Now + stimulator.Patience + span; ; clock.Wait(PollInterval, cancel))
        {
            bool late = clock.Now > deadline;
            if (scope.State() == ShotState.Done)
            {
                return scope.Fetch(shot);
            }

            if (late)
            {
                // This stimulator has no link but the scope, so silence there counts as a lost link.
                throw DeviceException.LinkLost(
                    Invariant(
                        $"no train was heard in {stimulator.Patience.TotalSeconds:G4} s: the current did not reach {shot.TriggerUa:G3} µA"
                    )
                );
            }
        }
    }
}
