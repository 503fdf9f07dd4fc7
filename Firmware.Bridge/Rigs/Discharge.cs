using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Firmware.Bridge.Rigs;

/// <summary>
/// Safety and the live monitor take each program to start from rest. A train with little pause leaves its electrode polarised,
/// so the next program on that electrode waits until the electrode model has discharged.
/// </summary>
internal sealed class Discharge(BenchClock clock)
{
    /// <summary>Below what an ADC resolves of a potential.</summary>
    private const double RestV = 1e-4;

    /// <summary>A constant-phase element discharges by a power law, and would take minutes to reach that.</summary>
    private const double ElementRestV = 1e-3;

    /// <summary>For the last edge to end, which the next program's first capture would take for a leak.</summary>
    private const double EdgeUs = 100;

    private readonly Dictionary<int, TimeSpan> atRest = [];

    public void WaitFor(StimulusProgram program, CancellationToken cancel)
    {
        // Every earlier program has polarised a wired return, whichever electrodes it used.
        var channels = program.Array.Return is null ? program.Tracks.Select(track => track.Channel) : atRest.Keys;
        var left = channels.Select(atRest.GetValueOrDefault).DefaultIfEmpty().Max() - clock.Now;
        if (left > TimeSpan.Zero)
        {
            clock.Wait(left, cancel);
        }
    }

    /// <summary>For a program that has just ended. Its electrodes are taken not to have been shorted between pulses.</summary>
    public void Begin(StimulusProgram program)
    {
        foreach (var track in program.Tracks)
        {
            var load = program.LoadOf(track).Load;
            double periodUs = track.Schedule.ShortestIntervalTicks * program.Device.TickUs;
            var pulse = track.PulseAt(track.PeakLevel, program.Device);
            double waitUs = load.IsConstantPhase
                ? ElementUs(load, pulse, track.Schedule.Pulses, periodUs)
                : CapacitorUs(load, pulse, track.Schedule.Pulses, periodUs);
            atRest[track.Channel] = clock.Now + TimeSpan.FromMicroseconds(EdgeUs + waitUs);
        }
    }

    private static double CapacitorUs(RandlesLoad load, Pulse pulse, long pulses, double periodUs) =>
        load.ShortedTimeConstantUs
        * Math.Log(Math.Max(1, load.ResidualV(pulse, pulses, periodUs, connectedUs: periodUs) / RestV));

    /// <summary>
    /// Its potential comes back in part when the short ends, so it must also stay at rest for the time of a pulse.
    /// </summary>
    private static double ElementUs(RandlesLoad load, Pulse pulse, long pulses, double periodUs)
    {
        var state = ConstantPhaseState.AfterTrain(load, pulse, pulses, periodUs);
        double waitUs = 0;
        while (Math.Max(Math.Abs(state.InterfaceV), Math.Abs(state.Copy().Advance(new(0, pulse.DurationUs)))) > ElementRestV)
        {
            double moreUs = EdgeUs + waitUs / 4;
            state.Discharge(moreUs);
            waitUs += moreUs;
        }

        return waitUs;
    }
}
