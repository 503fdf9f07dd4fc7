using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.PulsePal;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Emulators.Scopes;

/// <summary>An emulated stimulator with a tap on each electrode.</summary>
internal sealed class TappedDevice(ISerialDevice device, ImmutableArray<OutputTap> taps) : ISerialDevice
{
    private const double SlewUaPerUs = 1000;

    private readonly List<byte> unsent = [];

    public ImmutableArray<OutputTap> Taps => taps;

    public static TappedDevice Of(StimjimEmulator stimjim)
    {
        ImmutableArray<OutputTap> taps = [.. stimjim.Loads.Select(load => new OutputTap(StimjimStage(load)))];
        stimjim.OnPulse += pulse =>
        {
            var (tap, us) = (taps[pulse.Channel], pulse.TimeUs);
            foreach (var (currentUa, durationUs) in pulse.Segments)
            {
                tap.Demand(us, currentUa, StimjimStage(stimjim.Loads[pulse.Channel]));
                us += durationUs;
            }

            tap.Demand(us, null);
        };
        return new TappedDevice(stimjim, taps);
    }

    public static TappedDevice Of(Rp2354StimjimEmulator stimjim)
    {
        ImmutableArray<OutputTap> taps = [.. stimjim.Loads.Select(load => new OutputTap(StimjimStage(load)))];
        stimjim.OnLevel += (us, channel, currentUa) => taps[channel].Demand(us, currentUa);
        return new TappedDevice(stimjim, taps);
    }

    /// <summary>Behind an isolator, which never shorts its electrode.</summary>
    public static TappedDevice Of(PulsePalEmulator pulsePal, ElectrodeArray array, double uaPerVolt, double complianceV)
    {
        ImmutableArray<OutputTap> taps =
        [
            .. array
                .ChannelLoads.Take(pulsePal.Outputs.Length)
                .Select(load => new OutputTap(new(load, SlewUaPerUs, complianceV))),
        ];
        pulsePal.OnLevel += (us, output, volts) => taps.ElementAtOrDefault(output)?.Demand(us, volts * uaPerVolt);
        return new TappedDevice(pulsePal, taps);
    }

    public static TappedDevice Of(VirtualDevice device) => new(device, device.Tap());

    /// <summary>Joins the channels through the array's wired return, if it has one.</summary>
    public TappedDevice On(ElectrodeArray array)
    {
        if (array.Return is { } wired)
        {
            OutputTap.ShareReturn(taps, wired.Electrode.Load);
        }

        return this;
    }

    /// <summary>Brings the taps up to the present, whether or not the host is listening to the stimulator.</summary>
    public void CatchUp() => unsent.AddRange(device.Receive([]));

    public byte[] Receive(ReadOnlySpan<byte> bytes)
    {
        byte[] said = [.. unsent, .. device.Receive(bytes)];
        unsent.Clear();
        return said;
    }

    /// <summary>A scope with its probes on this stimulator.</summary>
    public ScopeEmulator Watch(ScopeKind kind, ImmutableArray<ScopeProbe> probes, BenchClock clock, int seed)
    {
        if (probes.Any(probe => probe.Channel >= taps.Length))
        {
            throw new DeviceException("a probe is on an electrode that this stimulator does not drive");
        }

        return ScopeEmulator.Of(kind, new ScopeFrontEnd(this, probes, seed), clock);
    }

    private static OutputStage StimjimStage(RandlesLoad load) => new(load, SlewUaPerUs, StimjimSource.ComplianceV);
}
