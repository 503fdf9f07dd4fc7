using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

namespace RetinaHil.Controller.Benches;

/// <summary>A bench's <c>spikes</c>: what detects the spikes of a cell.</summary>
/// <param name="BlindUs">How long after the end of a pulse its artefact still hides a spike.</param>
/// <param name="Lines">Null if the stimulator's driver has the detector.</param>
internal sealed record SpikeSetup(double BlindUs, TtlWiring? Lines)
{
    /// <summary>After each detection, an artefact's too, RHX looks for no other in this many samples.</summary>
    private const int RhxDetectionSamples = 50;

    private const double UsualResolutionUs = 200;

    private static readonly string[] RhxKeys = ["channel", "threshold", "port"],
        GpioKeys = ["pin", "sync_pin", "resolution", "gpio_chip"];

    /// <summary>The bench with its detector. RHX's detector is a part of the stimulator's options.</summary>
    public static Bench AddTo(Bench bench, Node? node)
    {
        if (node is null)
        {
            return bench;
        }

        var keys = node.Keys(["device", "blind", .. RhxKeys, .. GpioKeys]);
        return keys.Required("device")
            .OneOf<Func<Bench, Mapping, Bench>>(("rhx", AddRhx), ("gpio", AddGpio), (OwnDevices.Word, AddOwn))(bench, keys);
    }

    private static Bench AddRhx(Bench bench, Mapping keys)
    {
        keys.Forbid("this has no meaning for the device 'rhx'", GpioKeys);
        var intan = bench.Stimulator as IntanSetup ?? throw keys.Error("RHX's spikes need 'stimulator: {device: intan}'");
        double? thresholdV = keys["threshold"]?.Within(Dimension.Voltage, -5e-3, 5e-3, "-5000 to 5000 uV");
        var options = intan.Options with
        {
            SpikeChannel = IntanSetup.ReadChannel(keys.Required("channel")),
            SpikeThresholdUv = thresholdV is { } volts ? (int)Math.Round(1e6 * volts) : null,
            SpikePort = keys["port"]?.Count(1, 65_535) ?? intan.Options.SpikePort,
        };
        double leastUs = RhxDetectionSamples * options.DataSheet.TickUs;
        double blindUs = keys["blind"] is { } blind ? Math.Max(leastUs, ReadBlind(blind)) : leastUs;
        return bench with { Stimulator = new IntanSetup(options, intan.Emulated), Spikes = new(blindUs, null) };
    }

    private static Bench AddGpio(Bench bench, Mapping keys)
    {
        keys.Forbid("this has no meaning for the device 'gpio'", RhxKeys);
        var lines = new TtlWiring(
            keys.Required("pin").Count(0, 27),
            keys.Required("sync_pin").Count(0, 27),
            keys["resolution"]?.Within(Dimension.Time, 10, 10e3, "10 us to 10 ms") ?? UsualResolutionUs,
            keys["gpio_chip"]?.Count(0, 255)
        );
        int[] taken = [.. ButtonsReader.LinesOf(bench.Stimulator), .. bench.Buttons?.Pins.Values ?? []];
        return new[] { lines.SpikePin, lines.SyncPin }.Except(taken).Count() == 2
            ? bench with { Spikes = new(ReadBlind(keys.Required("blind")), lines) }
            : throw keys.Error("'pin' and 'sync_pin' each need a line that no button has, nor the stimulator");
    }

    private static Bench AddOwn(Bench bench, Mapping keys)
    {
        keys.Forbid("this has no meaning for the device 'own'", [.. RhxKeys, .. GpioKeys]);
        return bench.Stimulator is OwnStimulatorSetup
            ? bench with { Spikes = new(ReadBlind(keys.Required("blind")), null) }
            : throw keys.Error("these spikes come from a program's own driver, and so need 'stimulator: {device: own}'");
    }

    private static double ReadBlind(Node node) => node.Within(Dimension.Time, 0, 1e6, "0 to 1 s");
}
