using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Rigs;

/// <summary>
/// Safety and the live monitor take each program to start from rest. A train with little pause leaves its electrode polarised,
/// so the next program on that electrode waits until the electrode model has discharged.
/// </summary>
internal sealed class Discharge(BenchClock clock)
{
    /// <summary>Below what an ADC resolves of a potential.</summary>
    private const double RestV = 1e-4;

    /// <summary>For the last edge to end, which the next program's first capture would take for a leak.</summary>
    private const double EdgeUs = 100;

    private readonly Dictionary<int, TimeSpan> atRest = [];

    public void WaitFor(StimulusProgram program, CancellationToken cancel)
    {
        var left = program.Tracks.Max(track => atRest.GetValueOrDefault(track.Channel)) - clock.Now;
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
            var load = program.ElectrodeOf(track).Load;
            double periodUs = track.Schedule.ShortestIntervalTicks * program.Device.TickUs;
            var pulse = track.PulseAt(track.PeakLevel, program.Device);
            double volts = load.ResidualV(pulse, track.Schedule.Pulses, periodUs, connectedUs: periodUs);
            double waitUs = EdgeUs + load.ShortedTimeConstantUs * Math.Log(Math.Max(1, volts / RestV));
            atRest[track.Channel] = clock.Now + TimeSpan.FromMicroseconds(waitUs);
        }
    }
}
