using System.Text.RegularExpressions;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Intan;
using RetinaHil.Firmware.Bridge.Emulators.Intan;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Controller.Benches;

/// <summary>An Intan RHS controller behind its RHX program, or an emulation of the two within this process.</summary>
internal sealed partial record IntanSetup(IntanOptions Options, bool Emulated)
    : StimulatorSetup(Options.DataSheet, Emulated ? null : PlaceOf(Options))
{
    private const int PortChannels = 32,
        Ports = 4;

    private static readonly double[] RatesHz = [20e3, 25e3, 30e3],
        StepsUa = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10];

    public static string[] Keys { get; } =
    ["emulated", "address", "waveform_port", "sample_rate", "current_step", "channels", "compliance"];

    public static IntanSetup Read(Mapping keys, ElectrodeArray array)
    {
        bool emulated = keys["emulated"]?.Flag() ?? false;
        keys.Forbid("an emulated Intan has no address", emulated ? ["address", "waveform_port"] : []);
        var address = keys["address"] is { } written ? ScopeReader.ReadAddress(written) : null;
        if (address is { IsUsb: true })
        {
            throw address.Source.Error("RHX is reached over TCP; write HOST or HOST:PORT");
        }

        var usual = new IntanOptions(
            (int)OneOf(keys.Required("sample_rate"), Dimension.Frequency, RatesHz, "20, 25 or 30 kHz"),
            OneOf(keys.Required("current_step"), Dimension.Current, StepsUa, $"{string.Join(", ", StepsUa)} uA"),
            ReadChannels(keys["channels"], array)
        );
        var options = usual with
        {
            Host = address?.Place ?? usual.Host,
            CommandPort = address?.Port ?? usual.CommandPort,
            WaveformPort = keys["waveform_port"]?.Count(1, 65_535) ?? usual.WaveformPort,
            ComplianceV = keys["compliance"]?.Within(Dimension.Voltage, 1, usual.ComplianceV, "1 to 7 V") ?? usual.ComplianceV,
        };
        return new(options, emulated);
    }

    public static string ReadChannel(Node node)
    {
        string name = node.Text().Trim().ToUpperInvariant();
        return ChannelName().IsMatch(name) ? name : throw node.Error($"{Spelling.Quote(name)} is no channel from A-000 to D-031");
    }

    public override Rig Open(ElectrodeArray array, int seed)
    {
        var clock = new WallClock();
        return Emulated ? EmulatedIntan.Open(array, Options, seed) : new Rig(IntanStimulator.Open(Options, clock), array, clock);
    }

    /// <summary>What RHX's demo mode has not played must not count towards the totals of the real electrodes.</summary>
    public override DeviceKey KeyOf(Rig? rig) => rig is { IsSimulated: true } ? DeviceKey.Virtual("stimulator") : base.KeyOf(rig);

    /// <summary>The names of this computer give one place, so that none of them escapes a latched trip.</summary>
    private static string PlaceOf(IntanOptions options) =>
        $"RHX at {(options.Host.ToLowerInvariant() is "localhost" or "::1" ? "127.0.0.1" : options.Host)}:{options.CommandPort}";

    private static double OneOf(Node node, Dimension dimension, double[] allowed, string words)
    {
        double value = node.Positive(dimension);
        double nearest = allowed.MinBy(one => Math.Abs(one - value));
        return Math.Abs(nearest / value - 1) < 1e-9 ? nearest : throw node.Error($"RHX offers {words}");
    }

    private static ImmutableArray<string> ReadChannels(Node? node, ElectrodeArray array)
    {
        if (node is null)
        {
            var numbers = Enumerable.Range(0, Math.Min(array.Electrodes.Length, Ports * PortChannels));
            return [.. numbers.Select(i => $"{(char)('A' + i / PortChannels)}-{i % PortChannels:D3}")];
        }

        ImmutableArray<string> names = [.. node.Items().Select(ReadChannel)];
        return names.Length == array.Electrodes.Length && names.Distinct().Count() == names.Length
            ? names
            : throw node.Error(
                $"each of the {array.Electrodes.Length} wired electrodes needs a channel of its own; 'wiring' says which are wired"
            );
    }

    [GeneratedRegex("^[A-D]-0([0-2][0-9]|3[01])$")]
    private static partial Regex ChannelName();
}
