namespace RetinaHil.Models.Electrodes;

/// <summary>Electrodes in wiring order: the first is on the stimulator's channel 0.</summary>
public sealed class ElectrodeArray
{
    private readonly Dictionary<string, int> channels = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Makes an array from electrodes in wiring order.</summary>
    /// <exception cref="ArgumentException">Two names differ at most in case, or a diameter is not above zero.</exception>
    public ElectrodeArray(string name, IEnumerable<Electrode> electrodes)
    {
        Name = name;
        Electrodes = [.. electrodes];
        foreach (var electrode in Electrodes)
        {
            Require.Positive(electrode.DiameterUm, nameof(electrodes));
            if (!channels.TryAdd(electrode.Name, channels.Count))
            {
                throw new ArgumentException($"two electrodes are named '{electrode.Name}'", nameof(electrodes));
            }
        }
    }

    /// <summary>What messages and reports call the array.</summary>
    public string Name { get; }

    /// <summary>The electrodes. The index of each is its channel.</summary>
    public ImmutableArray<Electrode> Electrodes { get; }

    /// <summary>Null if the return is assumed to be large and far. No rule then judges it.</summary>
    /// <exception cref="ArgumentException">It has the name of an electrode, or a diameter that is not above zero.</exception>
    public WiredReturn? Return
    {
        get;
        init =>
            field = value is null || (ChannelOf(value.Electrode.Name) is null && value.Electrode.DiameterUm > 0)
                ? value
                : throw new ArgumentException("the return needs a name of its own, and a diameter above zero", nameof(value));
    }

    /// <summary>By channel, the load that it meets when it plays alone: its electrode, and a wired return in series.</summary>
    public ImmutableArray<RandlesLoad> ChannelLoads =>
        [.. Electrodes.Select(electrode => Return is null ? electrode.Load : electrode.Load.Plus(Return.Electrode.Load))];

    /// <summary>4 × 4 disks of 260 and 520 µm in a checkerboard (Horsager 2009). The letter is the column; right eye.</summary>
    public static ElectrodeArray ArgusI(Material? material = null) =>
        new(
            "Argus I",
            from row in Enumerable.Range(0, 4)
            from column in Enumerable.Range(0, 4)
            select Electrode.Disk(
                Label(column, row),
                (row + column) % 2 == 0 ? 260 : 520,
                material ?? Material.Platinum,
                (column - 1.5) * 800,
                (row - 1.5) * 800
            )
        );

    /// <summary>6 × 10 disks of 225 µm (figures from pulse2percept). The letter is the row; right eye.</summary>
    public static ElectrodeArray ArgusII(Material? material = null) =>
        new(
            "Argus II",
            from row in Enumerable.Range(0, 6)
            from column in Enumerable.Range(0, 10)
            select Electrode.Disk(
                Label(row, column),
                225,
                material ?? Material.PlatinumGray,
                (column - 4.5) * 575,
                (row - 2.5) * 575
            )
        );

    /// <summary>One electrode, named E1.</summary>
    public static ElectrodeArray SingleDisk(double diameterUm, Material material) =>
        new(Invariant($"{diameterUm:G6} µm disk"), [Electrode.Disk("E1", diameterUm, material)]);

    /// <summary>The channel of an electrode, whatever the case of its name; null if there is none.</summary>
    public int? ChannelOf(string electrode) => channels.TryGetValue(electrode, out int channel) ? channel : null;

    /// <summary>An array of the same name and with the same return, and these electrodes.</summary>
    internal ElectrodeArray With(IEnumerable<Electrode> electrodes) => new(Name, electrodes) { Return = Return };

    private static string Label(int letter, int number) => Invariant($"{(char)('A' + letter)}{number + 1}");
}
