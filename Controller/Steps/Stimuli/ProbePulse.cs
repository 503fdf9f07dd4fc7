using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>A symmetric pulse that is added to measure a load, in whole codes and ticks.</summary>
internal readonly record struct ProbePulse(double AmplitudeUa, double PhaseUs)
{
    /// <summary>Cut down to the current and the charge per phase of the user's pulse, as compiled.</summary>
    /// <remarks>
    /// The device can play the phase that is left, since the user's pulse holds its peak for a whole segment.
    /// </remarks>
    public ProbePulse Within(Track users, StimulatorCapabilities device)
    {
        var pulse = users.PulseAt(users.PeakLevel, device);
        if (pulse.PeakUa == 0)
        {
            return default;
        }

        double amplitudeUa = Math.Min(AmplitudeUa, pulse.PeakUa);
        double ticks = Math.Floor(1000 * pulse.ChargePerPhaseNc / amplitudeUa / device.TickUs + 1e-9);
        return new(amplitudeUa, Math.Min(PhaseUs, ticks * device.TickUs));
    }
}
