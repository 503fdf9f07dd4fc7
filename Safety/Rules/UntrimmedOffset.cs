using MathNet.Numerics;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// The part of a channel's calibrated offset that its trim leaves. It flows whenever the electrode is connected.
/// </summary>
/// <param name="ConnectedUs">For each pulse, at most. Infinite if the device never shorts the electrode.</param>
internal sealed record UntrimmedOffset(double CurrentUa, double ConnectedUs)
{
    /// <summary>
    /// A device connects the electrode a little before each pulse and shorts it a little after, so as to capture both edges. No
    /// driver's two margins come to more than this share of the pulse, this time, and the device's shortest pause.
    /// </summary>
    private const double MarginShare = 0.5,
        MarginUs = 100;

    /// <summary>On a coarse clock the margins can be longer, up to this, as a capture needs some samples at rest.</summary>
    private const double MarginTicks = 20;

    public static UntrimmedOffset Of(Track track, StimulatorCapabilities device)
    {
        double marginTicks = Math.Max(
            MarginShare * track.PulseTicks + device.MinPauseTicks + MarginUs / device.TickUs,
            MarginTicks
        );
        return new(
            device.UntrimmedUaOf(track.Channel),
            device.ShortsBetweenPulses ? (track.PulseTicks + marginTicks) * device.TickUs : double.PositiveInfinity
        );
    }

    public Pulse AddedTo(Pulse pulse) =>
        CurrentUa == 0 ? pulse : Pulse.FromSegments(pulse.Segments.Select(s => s with { CurrentUa = s.CurrentUa + CurrentUa }));

    /// <summary>Signed, with a pulse in each interval.</summary>
    public double MeanNa(double intervalUs) => 1000 * CurrentUa * Math.Min(1, ConnectedUs / intervalUs);

    /// <summary>
    /// The potential that it builds up on the interface in an endless train, signed. Each pause takes some away.
    /// </summary>
    public double SettledV(RandlesLoad load, double intervalUs)
    {
        double neverShortedV = CurrentUa * 1e-6 * load.TransferOhm;
        double connectedUs = Math.Min(ConnectedUs, intervalUs);
        if (load.IsConstantPhase)
        {
            return connectedUs < intervalUs ? CurrentUa * load.SettledV(new(1, connectedUs), intervalUs) : neverShortedV;
        }

        double charging = connectedUs / load.OpenTimeConstantUs;
        double discharging = (intervalUs - connectedUs) / load.ShortedTimeConstantUs;
        return neverShortedV * SpecialFunctions.Expm1(-charging) / SpecialFunctions.Expm1(-charging - discharging);
    }
}
