using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>
/// A scope's watch over one program. The first shot is armed before the fire, so its pulses are known by number. More
/// follow for as long as the train lasts. A scope keeps no time between shots, so the host's clock numbers those.
/// </summary>
internal sealed class ScopeWatch
{
    /// <summary>For the start to reach the stimulator, and for the scope to work through a record.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    private readonly Oscilloscope scope;
    private readonly BenchClock clock;
    private readonly ShotPlan? plan;
    private readonly ShotReader? reader;
    private readonly List<string> notes = [];
    private TimeSpan span,
        armedAt,
        shotFrom;
    private bool isFirst = true,
        pending,
        timeBroken;

    public ScopeWatch(Oscilloscope scope, StimulusProgram program, BenchClock clock)
    {
        (this.scope, this.clock) = (scope, clock);
        ProbedTrack[] probed =
        [
            .. from track in program.Tracks
            join probe in scope.Probes on track.Channel equals probe.Channel
            select new ProbedTrack(track, probe, program),
        ];
        plan = ShotPlan.Make(probed, scope.SurePoints);
        reader = plan is null ? null : new ShotReader(plan, notes);
        notes.AddRange(
            from track in program.Tracks
            let gap = Unwatched(probed.FirstOrDefault(own => own.Track == track))
            where gap is not null
            group program.ElectrodeOf(track).Name by gap into names
            select $"The scope {names.Key!.Value.What} {string.Join(", ", names)}{names.Key.Value.Why}."
        );
    }

    /// <summary>What the scope could not see, or null.</summary>
    public string? Note => notes.Count == 0 ? null : string.Join(" ", notes.Distinct());

    /// <summary>The earliest that the program can have begun.</summary>
    public TimeSpan Started { get; set; }

    /// <summary>True while a record is due, which the program must wait for even if it has ended.</summary>
    public bool IsOwed => pending && (isFirst || LeavesPulses(armedAt));

    public bool Covers(int channel) => plan?.Tracks.Any(track => track.Track.Channel == channel) == true;

    /// <summary>Sets the scope up, and leaves it waiting for the first pulse.</summary>
    public void Arm(Action whileWaiting)
    {
        if (plan is not null)
        {
            scope.Link.WhileWaiting = whileWaiting;
            span = scope.Prepare(plan.Shot);
            pending = scope.Arm(span) ? true : throw NotWaiting();
        }
    }

    /// <summary>Just before the fire. Whatever triggered the scope until now was not this program.</summary>
    public void EnsureWaiting()
    {
        if (plan is not null && scope.State() != ShotState.Waiting)
        {
            throw NotWaiting();
        }
    }

    /// <summary>The stimulator has paused between two parts of its train, so intervals in this shot are not its own.</summary>
    public void BreakTime() => timeBroken = true;

    /// <summary>The captures of a shot that has just ended, if one has.</summary>
    /// <param name="whileWaiting">Polls the stimulator while the scope is slow to answer.</param>
    public IReadOnlyList<Capture> Poll(Action whileWaiting)
    {
        if (plan is null)
        {
            return [];
        }

        scope.Link.WhileWaiting = whileWaiting;
        if (!pending)
        {
            if (plan.Lead.CanRejoin && LeavesPulses(clock.Now))
            {
                (shotFrom, timeBroken) = (clock.Now, false);
                scope.Arm(span);
                (pending, armedAt) = (true, clock.Now);
            }

            return [];
        }

        var due = isFirst
            ? Started + TimeSpan.FromMicroseconds(1.1 * plan.TriggerUs)
            : armedAt + TimeSpan.FromMicroseconds(1.1 * plan.Lead.LongestIntervalUs);
        bool late = clock.Now > due + span + Grace;
        var state = scope.State();
        if (state != ShotState.Done)
        {
            if (late && IsOwed)
            {
                throw state == ShotState.Waiting ? NoTrigger() : new DeviceException("the scope does not finish its record");
            }

            return [];
        }

        var traces = scope.Fetch(plan.Shot);
        var captures = isFirst
            ? reader!.ReadFirst(traces)
            : reader!.ReadLater(traces, (shotFrom - Started).TotalMicroseconds, timed: !timeBroken);
        (pending, isFirst) = (false, false);
        return captures;
    }

    private static DeviceException NotWaiting() =>
        new(
            "the scope does not wait for the first pulse: it did not arm, or noise or another current triggered it. Nothing was fired"
        );

    private (string What, string Why)? Unwatched(ProbedTrack? track)
    {
        if (track is null)
        {
            return ("has no probe on", "");
        }

        if (plan is null)
        {
            return ("did not watch", ": its first pulse is too weak to trigger on");
        }

        if (!plan.Tracks.Contains(track))
        {
            return ("did not watch", ": its train does not begin within the record");
        }

        bool canRejoin = track.CanRejoin && plan.Lead.CanRejoin;
        bool outlastsRecord = track.OnsetUs(track.Pulses - 1) > plan.TriggerUs + plan.Shot.AfterUs;
        return outlastsRecord && !canRejoin ? ("watched only the start of the train on", "") : null;
    }

    private DeviceException NoTrigger() =>
        DeviceException.Seen(
            "no-trigger",
            plan!.Lead.Electrode.Name,
            $"the scope {(isFirst ? "never triggered" : "no longer triggers")}, so {plan.Shot.TriggerUa:G3} µA was not reached",
            ": an open circuit, a loose probe, or a wrong shunt in the bench file"
        );

    /// <summary>
    /// True if a pulse is certain to follow a shot that is ready by then, even from a stimulator that runs fast.
    /// </summary>
    private bool LeavesPulses(TimeSpan ready) =>
        (ready - Started).TotalMicroseconds + plan!.Shot.BeforeUs < 0.95 * plan.Lead.OnsetUs(plan.Lead.Pulses - 1) - 20_000;
}
