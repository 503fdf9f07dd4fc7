using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Controller.Benches;

/// <summary>Reads a bench's <c>array</c>. A value on the array applies to each electrode that does not set its own.</summary>
internal static class ArrayReader
{
    private static readonly string[] SharedKeys =
    [
        "diameter",
        "material",
        "medium",
        "access_resistance",
        "capacitance",
        "cpe_q",
        "cpe_exponent",
        "transfer_resistance",
        "fit",
    ];

    /// <param name="open">Reads a file that the bench file names.</param>
    public static ElectrodeArray Read(Node node, Func<Node, TextFile> open)
    {
        if ((node as Mapping)?["type"]?.Is("dummy") is true)
        {
            return DummyLoad.Read(node);
        }

        var keys = node.Keys(["type", "name", "electrodes", "return", .. SharedKeys]);
        var array = ReadElectrodes(keys, open);
        return keys["return"] is { } wired
            ? new(array.Name, array.Electrodes) { Return = ReadReturn(wired, array, open) }
            : array;
    }

    public static int ChannelOf(Node name, ElectrodeArray array) =>
        array.ChannelOf(name.Text().Trim())
        ?? throw name.Error(
            $"{array.Name} has no electrode {Spelling.Quote(name.Text())}; "
                + Spelling.Hint(name.Text(), array.Electrodes.Select(e => e.Name))
        );

    public static double ReadDiameter(Node node) => node.Within(Dimension.Length, 0.1, 1e5, "0.1 um to 100 mm");

    public static double ReadCapacitance(Node node) => node.Within(Dimension.Capacitance, 1e-4, 1e12, "0.1 pF to 1000 F");

    public static Material ReadMaterial(Node node)
    {
        if (node is not Mapping)
        {
            return node.OneOf(Material.All.Select(material => (material.Name, material)));
        }

        var keys = node.Keys(
            "name",
            "charge_limit",
            "anodic_first_charge_limit",
            "cathodic_window",
            "anodic_window",
            "capacitance",
            "source"
        );
        double limit = keys.Required("charge_limit").Positive(Dimension.ChargeDensity);
        return new Material(
            keys.Required("name").Text(),
            limit,
            keys["anodic_first_charge_limit"]?.Positive(Dimension.ChargeDensity) ?? limit,
            keys.Required("cathodic_window").Within(Dimension.Voltage, -10, -0.001, "-10 V to -1 mV"),
            keys.Required("anodic_window").Within(Dimension.Voltage, 0.001, 10, "1 mV to 10 V"),
            keys.Required("capacitance").Positive(Dimension.AreaCapacitance),
            keys["source"]?.Text() ?? node.At.ToString()
        );
    }

    private static ElectrodeArray ReadElectrodes(Mapping keys, Func<Node, TextFile> open)
    {
        string type = keys.Required("type")
            .OneOf(("argus-i", "argus-i"), ("argus-ii", "argus-ii"), ("disk", "disk"), ("custom", "custom"), ("dummy", "dummy"));
        Mapping[] listed = [.. keys["electrodes"]?.Items().Select(item => item.Keys(["name", "x", "y", .. SharedKeys])) ?? []];
        EnsureDistinct(listed);
        var shared = StatedCircuit.Read(keys, open);
        Electrode Read(string name, Electrode? builtIn, Mapping? own) =>
            ReadElectrode(name, builtIn, own ?? keys, keys, own is null ? shared : StatedCircuit.Read(own, open).Or(shared));

        if (type == "custom")
        {
            keys.Required("electrodes");
            return new ElectrodeArray(
                keys["name"]?.Text() ?? "custom array",
                listed.Select(own => Read(own.Required("name").Text().Trim(), null, own))
            );
        }

        var builtIn = type switch
        {
            "argus-i" => ElectrodeArray.ArgusI(),
            "argus-ii" => ElectrodeArray.ArgusII(),
            _ => ElectrodeArray.SingleDisk(ReadDiameter(keys.Required("diameter")), ReadMaterial(keys.Required("material"))),
        };
        var byChannel = listed.ToDictionary(own => ChannelOf(own.Required("name"), builtIn));
        return new ElectrodeArray(
            keys["name"]?.Text() ?? builtIn.Name,
            builtIn.Electrodes.Select((e, channel) => Read(e.Name, e, byChannel.GetValueOrDefault(channel)))
        );
    }

    /// <summary>It takes none of the array's values, since it is seldom of the same size or in the same place.</summary>
    private static WiredReturn ReadReturn(Node node, ElectrodeArray array, Func<Node, TextFile> open)
    {
        var keys = node.Keys([.. SharedKeys, "area", "name", "x", "y"]);
        string name = keys["name"]?.Text().Trim() ?? "return";
        if (name.Length == 0 || name.Equals("light", StringComparison.OrdinalIgnoreCase) || array.ChannelOf(name) is not null)
        {
            throw (keys["name"] ?? keys).Error($"{Spelling.Quote(name)} cannot name the wired return: it is taken, or empty");
        }

        if (keys["area"] is { } area)
        {
            keys.Forbid("give either 'diameter' or 'area'", "diameter");
            double diameterUm = 2000 * Math.Sqrt(area.Within(Dimension.Area, 1e-6, 7000, "1 um2 to 70 cm2") / Math.PI);
            keys = keys.With(new Entry("diameter", area.At, new Scalar(area.At, $"{diameterUm:R} um")));
        }

        var electrode = ReadElectrode(name, null, keys, keys, StatedCircuit.Read(keys, open));
        return new(electrode, IsInPlane: (keys["x"] ?? keys["y"]) is not null);
    }

    private static Electrode ReadElectrode(string name, Electrode? builtIn, Mapping own, Mapping array, StatedCircuit circuit)
    {
        Node? Find(string key) => own[key] ?? array[key];

        double diameter = Find("diameter") is { } size
            ? ReadDiameter(size)
            : builtIn?.DiameterUm ?? ReadDiameter(own.Required("diameter"));
        var material = Find("material") is { } named
            ? ReadMaterial(named)
            : builtIn?.Material ?? ReadMaterial(own.Required("material"));
        var estimate = RandlesLoad.OfDisk(
            diameter,
            material,
            Find("medium") is { } medium ? ReadMedium(medium) : RandlesLoad.SalineOhmCm
        );
        var load = circuit.Or(estimate);
        double x = own["x"]?.Signed(Dimension.Length) ?? builtIn?.XUm ?? 0;
        double y = own["y"]?.Signed(Dimension.Length) ?? builtIn?.YUm ?? 0;
        return new Electrode(name, x, y, diameter, material, load);
    }

    private static double ReadMedium(Node node) =>
        node.Text().Any(char.IsAsciiDigit)
            ? node.Within(Dimension.Resistivity, 1, 1e7, "1 to 1e7 ohm*cm")
            : node.OneOf(("saline", RandlesLoad.SalineOhmCm), ("retina", RandlesLoad.RetinaOhmCm));

    private static void EnsureDistinct(Mapping[] electrodes)
    {
        var seen = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var name in electrodes.Select(electrode => electrode.Required("name")))
        {
            if (name.Is("all") || name.Is("") || !seen.Add(name.Text().Trim()))
            {
                throw name.Error(
                    $"{Spelling.Quote(name.Text())} cannot name this electrode: it is taken, empty, or the word 'all'"
                );
            }

            if (seen.Count > VirtualStimulatorOptions.Channels)
            {
                throw name.Error($"an array may have {VirtualStimulatorOptions.Channels} electrodes at most");
            }
        }
    }
}
