using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Engine;

/// <summary>
/// What a program gave to each of its electrodes. Where that is not known, it is the most that it can have been.
/// </summary>
internal static class DeliveredTotals
{
    public static ElectrodeTotalsRecord[] Whole(StimulusProgram program) => Until(program, long.MaxValue, counted: false);

    /// <param name="elapsed">From before the fire until after the stop.</param>
    public static ElectrodeTotalsRecord[] Of(StimulusProgram program, DeliveryRecord delivery, TimeSpan elapsed) =>
        delivery switch
        {
            { Outcome: DeliveryOutcome.NotFired } => Until(program, -1, counted: true),
            { Outcome: DeliveryOutcome.Completed or DeliveryOutcome.Partial, Pulses: { } pulses } =>
                Until(program, LastOnset(program, pulses), counted: true),
            { Outcome: DeliveryOutcome.Partial, Trip: null } =>
                Until(program, (long)(elapsed.TotalMicroseconds / program.Device.TickUs), counted: false),
            _ => Whole(program),
        };

    /// <summary>A device counts the pulses of all its electrodes together. This is the tick at which it got that far.</summary>
    private static long LastOnset(StimulusProgram program, long pulses) =>
        First(-1, program.Tracks.Max(track => track.EndTick), tick =>
            program.Tracks.Sum(track => PulsesBy(track, tick)) >= pulses
        );

    private static long PulsesBy(Track track, long tick) =>
        First(0, track.Schedule.Pulses, pulse => track.Schedule.OnsetTick(pulse) > tick);

    private static ElectrodeTotalsRecord[] Until(StimulusProgram program, long tick, bool counted)
    {
        ElectrodeTotalsRecord Record(string name, ElectrodeTotals given) =>
            new(name, given.Pulses, given.ChargeUc, counted ? 0 : given.Pulses);
        var own = program.Tracks.Select(track =>
            Record(program.ElectrodeOf(track).Name, ElectrodeTotals.Of(track, program.Device, PulsesBy(track, tick)))
        );
        return program.Array.Return is { } wired
            ? [.. own, Record(wired.Electrode.Name, ElectrodeTotals.OfReturn(program, track => PulsesBy(track, tick)))]
            : [.. own];
    }

    /// <summary>
    /// By bisection, the lowest number from which a condition holds; <paramref name="high"/> if there is none below it.
    /// </summary>
    private static long First(long low, long high, Func<long, bool> holds)
    {
        while (low < high)
        {
            long middle = low + (high - low) / 2;
            (low, high) = holds(middle) ? (low, middle) : (middle + 1, high);
        }

        return low;
    }
}
