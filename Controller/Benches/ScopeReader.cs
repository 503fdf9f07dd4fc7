using System.Net;
using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Controller.Benches;

/// <summary>Reads a bench's <c>scope</c>.</summary>
internal static class ScopeReader
{
    private static readonly string[] ProbeKeys = ["electrode", "current", "voltage"],
        InputKeys = ["channel", "attenuation", "invert", "range"];

    /// <summary>The families of scopes, by their word in a bench file.</summary>
    public static OrderedDictionary<string, (ScopeKind Kind, string Name)> Kinds { get; } =
        new()
        {
            ["rigol-ds1000z"] = (ScopeKind.RigolDs1000Z, "Rigol DS1000Z"),
            ["rigol-dho"] = (ScopeKind.RigolDho, "Rigol DHO"),
            ["keysight-infiniivision"] = (ScopeKind.KeysightInfiniiVision, "Keysight InfiniiVision"),
        };

    public static ScopeSetup Read(Node node, ElectrodeArray array)
    {
        var keys = node.Keys(["device", "address", "probes", .. ProbeKeys]);
        var (kind, name) = keys.Required("device").OneOf(Kinds.Select(pair => (pair.Key, pair.Value)));
        if (keys["probes"] is not null)
        {
            keys.Forbid("with 'probes', this belongs in each of them", ProbeKeys);
        }

        var (inputs, electrodes) = (new HashSet<int>(), new HashSet<int>());
        ScopeProbe ReadOwnProbe(Mapping own)
        {
            var probe = ReadProbe(own, array, inputs);
            if (!electrodes.Add(probe.Channel))
            {
                throw (own["electrode"] ?? own).Error("this electrode has a probe already");
            }

            return probe;
        }

        var written = keys["probes"]?.Items().Select(item => item.Keys(ProbeKeys)) ?? [keys];
        ImmutableArray<ScopeProbe> probes = [.. written.Select(ReadOwnProbe)];
        return new ScopeSetup(kind, name, keys["address"] is { } address ? ReadAddress(address) : null, probes, keys);
    }

    public static ScopeAddress ReadAddress(Node node)
    {
        string text = node.Text().Trim();
        if (text.StartsWith('/'))
        {
            // A udev link may have no target until the scope is plugged in.
            return Oscilloscope.IsUsbInstrument(text) || !Path.Exists(text)
                ? new ScopeAddress(text, null, IsUsb: true, node)
                : throw node.Error($"{Spelling.Quote(text)} is not a USB instrument, such as /dev/usbtmc0");
        }

        int colon = text.LastIndexOf(':');
        bool hasPort = colon >= 0 && (text.IndexOf(':') == colon || text[..colon].EndsWith(']'));
        string host = (hasPort ? text[..colon] : text).Trim('[', ']');

        // The operating system would expand 192.168.1 or 5555 to the address of an unintended host.
        bool isValidHost = Uri.CheckHostName(host) switch
        {
            UriHostNameType.IPv4 => IPAddress.TryParse(host, out var number)
                && number.ToString() == host
                && !number.Equals(IPAddress.Any),
            UriHostNameType.Dns => host.Any(char.IsAsciiLetter),
            var type => type == UriHostNameType.IPv6,
        };
        if (!isValidHost)
        {
            throw node.Error($"{Spelling.Quote(text)} is no address; write HOST, HOST:PORT or /dev/usbtmc0");
        }

        int? port = hasPort ? (new Scalar(node.At, text[(colon + 1)..]) { Label = node.Label }).Count(1, 65_535) : null;
        return new ScopeAddress(host, port, IsUsb: false, node);
    }

    private static ScopeProbe ReadProbe(Mapping keys, ElectrodeArray array, HashSet<int> taken)
    {
        int channel =
            array.Electrodes.Length == 1 && keys["electrode"] is null
                ? 0
                : ArrayReader.ChannelOf(keys.Required("electrode"), array);
        var current = keys.Required("current").Keys([.. InputKeys, "shunt", "sensitivity", "max_offset"]);
        double? shuntOhm = current["shunt"]?.Within(Dimension.Resistance, 0.1, 1e5, "0.1 ohm to 100 kohm");
        double uaPerVolt = (shuntOhm, current["sensitivity"]) switch
        {
            ({ } ohm, null) => 1e6 / ohm,
            (null, { } gain) => gain.Within(Dimension.Transconductance, 0.01, 1e7, "0.01 uA/V to 10 A/V"),
            _ => throw current.Error("give either 'shunt', such as 1 kohm, or a current probe's 'sensitivity', such as 1 mA/V"),
        };
        var probe = new ScopeProbe(channel, ReadInput(current, uaPerVolt, Dimension.Current, taken))
        {
            MaxOffsetUa = current["max_offset"]?.NotNegative(Dimension.Current) ?? 0,
        };
        if (keys["voltage"]?.Keys([.. InputKeys, "includes_shunt"]) is not { } voltage)
        {
            return probe;
        }

        // There is no default, because a wrong guess would silently give a wrong access resistance.
        bool inSeries = voltage["includes_shunt"]?.Flag()
            ?? (
                shuntOhm is null
                    ? false
                    : throw voltage.Error(
                        "'includes_shunt' is missing: true if this probe sees the electrode and the shunt together, "
                            + "false if the electrode alone"
                    )
            );
        return probe with
        {
            Voltage = ReadInput(voltage, 1, Dimension.Voltage, taken),
            SeriesOhm = inSeries ? shuntOhm ?? throw voltage.Required("includes_shunt").Error("the current has no 'shunt'") : 0,
        };
    }

    private static ScopeInput ReadInput(Mapping keys, double perVolt, Dimension dimension, HashSet<int> taken)
    {
        int number = keys.Required("channel").Count(1, 4);
        if (!taken.Add(number))
        {
            throw keys.Required("channel").Error($"channel {number} of the scope is used twice");
        }

        return new ScopeInput(
            number,
            keys["attenuation"]?.Within(Dimension.Number, 0.01, 1000, "0.01 to 1000") ?? 1,
            keys["invert"]?.Flag() == true ? -perVolt : perVolt
        )
        {
            Range = keys["range"]?.Positive(dimension),
        };
    }
}
