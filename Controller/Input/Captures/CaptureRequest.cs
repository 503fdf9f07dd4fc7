namespace RetinaHil.Controller.Input.Captures;

/// <summary>The flags that supply what a capture's file does not state. Each is null if it was not given.</summary>
internal sealed record CaptureRequest
{
    public Node? Channel { get; init; }

    public Node? Sheet { get; init; }

    public Node? Shunt { get; init; }

    public Node? Unit { get; init; }

    public Node? TimeUnit { get; init; }

    public Node? TimeColumn { get; init; }

    public Node? Interval { get; init; }

    public Node? FullScale { get; init; }

    public bool Invert { get; init; }

    /// <summary>Multiplies the currents, where the scope had the wrong probe factor.</summary>
    public Node? CurrentScale { get; init; }

    /// <summary>Reads an electrode's voltage, so the samples stay in volts.</summary>
    public bool IsVoltage { get; init; }

    /// <summary>For messages, in a command that reads two channels.</summary>
    public (string Channel, string Unit) Flags { get; init; } = ("--channel", "--unit");

    public double? IntervalUs => Interval?.Within(Dimension.Time, 1e-6, 1e7, "0.001 ns to 10 s");

    /// <summary>
    /// The channel that was named, or else the only one. If no shunt is given, a single current channel among voltage channels
    /// is chosen too. Channels whose names hold no number count from 1.
    /// </summary>
    public ColumnLabel Choose(ColumnLabel[] channels, Location at)
    {
        string names = string.Join(", ", channels.Take(24).Select(channel => Spelling.Quote(channel.Name)));
        if (Channel?.Text().Trim() is { } asked)
        {
            ColumnLabel[] exact = [.. channels.Where(channel => channel.Text == asked)];
            ColumnLabel[] called = exact.Length > 0 ? exact : [.. channels.Where(channel => channel.IsCalled(asked))];
            bool byPlace = called.Length == 0 && !channels.Any(channel => channel.IsNumbered);
            return (byPlace ? [.. channels.Where((channel, i) => ColumnLabel.Of(0, $"{i + 1}").IsCalled(asked))] : called) switch
            {
                [var named] => named,
                [] => throw Channel.Error($"{at.Source} has no channel {Spelling.Quote(asked)}; it has {names}"),
                var many => throw Channel.Error(
                    "this could be "
                        + string.Join(" or ", many.Take(24).Select(c => $"{Spelling.Quote(c.Text)} ('column {c.Index + 1}')"))
                ),
            };
        }

        ColumnLabel[] others = [.. channels.Where(channel => channel.Scale?.Dimension != Dimension.Voltage)];
        ColumnLabel[] maybeCurrents = [.. others.Where(channel => channel.OtherUnit is null)];
        return channels switch
        {
            [] => throw at.Error("there is a column of times or row numbers, and none of samples"),
            [var only] => only,
            _ when IsVoltage && channels.Except(others).ToArray() is [var voltage] => voltage,
            _ when !IsVoltage && Shunt is null && maybeCurrents is [{ Scale: not null } current] => current,
            _ => throw at.Error(
                $"the file has {channels.Length} channels, {names}; choose one with {Flags.Channel}, by name or number"
            ),
        };
    }

    /// <summary>The µA of one unit of a channel.</summary>
    public double MicroampsPer(ColumnLabel channel, Location at, Remarks remarks)
    {
        string name = Spelling.Quote(channel.Text);
        var scale = UnitOf(Unit, channel, Dimension.Current, Dimension.Voltage);
        if (channel.OtherUnit is { } other)
        {
            string stated = $"channel {name} is in {Spelling.Quote(other)}, which is neither a current nor a voltage";
            remarks.Warn(
                scale is null ? throw at.Error($"{stated}; if that is wrong, give {Flags.Unit}") : $"The file says that {stated}."
            );
        }

        if (scale is null && (Shunt is not null || IsVoltage) && !channel.HasUnknownUnit)
        {
            remarks.Assume($"channel {name} has no unit, and was taken as volts", Flags.Unit);
            scale = Scale.Volts;
        }

        return MicroampsPer(
            scale
                ?? throw at.Error($"channel {name} has no unit that is known; give {Flags.Unit}, such as uA, or V with --shunt"),
            at,
            remarks
        );
    }

    public double MicroampsPer(Scale scale, Location at, Remarks remarks)
    {
        if (IsVoltage)
        {
            return scale.Dimension == Dimension.Voltage
                ? scale.Factor
                : throw at.Error($"this channel is a current; name the electrode's voltage with {Flags.Channel}");
        }

        double? ohms = Shunt?.Within(Dimension.Resistance, 1e-6, 1e12, "1e-6 ohm to 1000 Gohm");
        if (scale.Dimension == Dimension.Current && ohms is not null)
        {
            remarks.Warn("The channel is a current already, so --shunt was not used.");
        }

        double times = CurrentScale?.Within(Dimension.Number, 1e-9, 1e9, "1e-9 to 1e9; for a reversed probe give --invert") ?? 1,
            factor = times * (Invert ? -scale.Factor : scale.Factor);
        if (scale.Dimension == Dimension.Current)
        {
            return factor;
        }

        double microampsPerVolt = 1e6 / ohms
            ?? throw at.Error(
                "the channel is in volts; give the resistance that they were taken across with --shunt, such as 1kohm"
            );
        return factor * microampsPerVolt;
    }

    /// <summary>The µs of one unit of a time column; null if neither the file nor a flag says.</summary>
    public double? MicrosecondsPer(ColumnLabel time) => UnitOf(TimeUnit, time, Dimension.Time)?.Factor;

    /// <summary>A flag may supply a unit, and never overrule the file's own.</summary>
    private static Scale? UnitOf(Node? flag, ColumnLabel column, params Dimension[] allowed)
    {
        if (flag is null)
        {
            return column.Scale;
        }

        var given = Scale.Of(flag.Text());
        if (given is null || !allowed.Contains(given.Dimension))
        {
            throw flag.Error(
                $"{Spelling.Quote(flag.Text())} is not one of "
                    + string.Join(", ", allowed.SelectMany(d => d.Units).Where(u => u.Factor == 1).Select(u => u.Symbol))
            );
        }

        if (column.Scale is null || column.Scale == given)
        {
            return given;
        }

        throw flag.Error($"the file gives another unit for {Spelling.Quote(column.Text)}");
    }
}

/// <summary>The warnings and assumptions from reading a capture.</summary>
internal sealed class Remarks
{
    public List<string> Warnings { get; } = [];

    /// <summary>Units that were assumed, each with the flag that would state it.</summary>
    public List<string> Assumptions { get; } = [];

    public void Warn(string sentence) => Warnings.Add(sentence);

    public void Assume(string what, string flag)
    {
        Assumptions.Add($"{what}; {flag} settles it");
        Warn($"{char.ToUpperInvariant(what[0])}{Assumptions[^1][1..]}.");
    }
}
