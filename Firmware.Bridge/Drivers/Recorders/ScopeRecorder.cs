using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Firmware.Bridge.Drivers.Recorders;

/// <summary>Records with single shots of a scope, each of which the host triggers. Between two shots the scope is blind.</summary>
/// <param name="isShared">True if a stimulator's rig owns the scope. Each of the two sets it up anew for every program.</param>
internal sealed class ScopeRecorder(Oscilloscope scope, BenchClock clock, bool isShared) : AnalogRecorder(clock)
{
    /// <summary>
    /// A scope may act on a forced trigger this long before or after the middle of the exchange. Makers give no figure.
    /// </summary>
    private const double ForceDoubtUs = 20_000;

    /// <summary>Fetching points takes time in which the scope is blind, so it samples more coarsely than could be used.</summary>
    private const double Coarser = 3,
        MostPoints = 40_000;

    private RecordPlan? prepared;
    private Shot? shot;
    private TimeSpan span;
    private Dictionary<AnalogInput, ScopeInput> inputs = [];
    private (double Us, double DoubtUs) trigger;

    public override bool IsContinuous => false;

    public override double MaxOffsetV(AnalogInput input, double rangeV) =>
        Oscilloscope.MaxOffset(OnScope(input), Math.Max(rangeV, Oscilloscope.LeastRange(OnScope(input))));

    public override void Prepare(RecordPlan plan)
    {
        scope.Link.WhileWaiting = () => WhileWaiting?.Invoke();
        inputs = plan.RangesV.Keys.ToDictionary(input => input, OnScope);
        var ranges = inputs.ToImmutableDictionary(
            pair => pair.Value,
            pair => Math.Max(plan.RangesV[pair.Key], Oscilloscope.LeastRange(pair.Value))
        );

        // The trigger's level is where no signal should go.
        var (first, rangeV) = ranges.MinBy(pair => pair.Key.Number);
        double sampleUs = Math.Max(Coarser * plan.SampleUs, plan.SpanUs / MostPoints);
        var wanted = new Shot(ranges, first, -0.95 * rangeV, DarkUs + 2 * ForceDoubtUs, plan.SpanUs, sampleUs);
        bool isSetUp = plan == prepared;
        (shot, prepared) = (isSetUp ? shot : wanted, null);
        span = isSetUp ? span : scope.Prepare(wanted);
        if (!scope.Arm(span))
        {
            throw new DeviceException(
                Invariant($"the scope does not wait for its trigger: it did not arm, or channel {first.Number} is far below zero")
            );
        }

        prepared = plan;
    }

    public override void Start()
    {
        Clock.Wait(TimeSpan.FromMicroseconds(DarkUs + ForceDoubtUs));
        double beforeUs = NowUs;
        scope.Force();
        trigger = ((beforeUs + NowUs) / 2, (NowUs - beforeUs) / 2 + ForceDoubtUs);
    }

    public override AnalogRecord? Poll()
    {
        if (scope.State() != ShotState.Done)
        {
            return null;
        }

        var (traces, ranges, own) = (scope.Fetch(shot!), shot!.Ranges, inputs);
        var steps = traces.ToDictionary(pair => pair.Key, pair => pair.Value.Step);
        var main = traces[shot.Trigger];
        var record = new SampledRecord(trigger.Us + main.StartUs, main.SampleUs, input => (steps[own[input]], ranges[own[input]]))
        {
            ClockDoubtUs = trigger.DoubtUs,
            WidthDoubtUs = main.SampleUs,
            IsComplete = true,
        };
        foreach (var (input, onScope) in inputs)
        {
            Array.ForEach(traces[onScope].Values, volts => record.Add(input, volts));
        }

        return record;
    }

    public override void Stop() => prepared = null;

    public override void Dispose()
    {
        if (!isShared)
        {
            scope.Dispose();
        }
    }

    private static ScopeInput OnScope(AnalogInput input) => new(input.Channel, input.Attenuation, input.Sign);
}
