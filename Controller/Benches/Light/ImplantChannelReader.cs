using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Benches.Light;

/// <summary>
/// Reads the <c>chip</c> and the <c>film</c> of a bench's light: how each is wired, and the truth about a simulated one.
/// </summary>
internal sealed class ImplantChannelReader
{
    private static readonly string[] WiringKeys = [.. RecorderReader.InputKeys, "gain", "range", "saturation"],
        AmplifierFaults = ["offset", "noise", "hum", "saturation"];

    private readonly Mapping chipFaults,
        filmFaults;

    /// <param name="isSimulated">True for a built-in simulated source.</param>
    /// <param name="isIdeal">True if that has its ideal recorder, which reads every implant with no wiring.</param>
    public ImplantChannelReader(Mapping light, RecorderReader recorder, bool isSimulated, bool isIdeal)
    {
        var chip = light["chip"]?.Keys([.. WiringKeys, "shunt", "sensitivity", "reads", "faults"]);
        var film = light["film"]?.Keys([.. WiringKeys, "faults"]);
        Mapping FaultsOf(Mapping? keys, params string[] known) =>
            keys?["faults"] is { } faults && !isSimulated
                ? throw faults.Error("faults can be planted only beside a simulated source")
                : keys?["faults"]?.Keys([.. known, .. AmplifierFaults]) ?? new(light.At, []);
        chipFaults = FaultsOf(chip, "pixels", "x", "y", "angle", "blur", "stray_light");
        filmFaults = FaultsOf(film, "potential", "half_saturation", "rise_time", "decay_time");
        if (isIdeal && new[] { chip, film }.All(keys => keys is null || keys.Entries.All(entry => entry.Key == "faults")))
        {
            Channels = new(new(new(1), 1) { IsDischarged = true }, new(new(2), 1), new(new(3), 1));
            return;
        }

        var current = chip is null ? null : ReadChip(chip, recorder);
        bool readsAll = chip?.Required("reads").OneOf(("one-pixel", false), ("all-pixels", true)) ?? false;
        Channels = new(readsAll ? null : current, readsAll ? current : null, film is null ? null : Read(film, recorder, 1e-3));
    }

    public ImplantChannels Channels { get; }

    /// <summary>What lies in a simulated source's beam.</summary>
    /// <param name="pixel">The true circuit of the implant's pixels, if it has any.</param>
    public IEnumerable<VirtualImplant> Simulate(LightDevice source, Implant? implant, PixelCircuit? pixel)
    {
        if (implant is not PixelArray array)
        {
            return Channels.Film is { } film ? [Amplified(ReadFilm(film, source), film, filmFaults)] : [];
        }

        var pixels = ReadPixels(array, pixel!);
        double? Length(string key, double least) => chipFaults[key]?.Within(Dimension.Length, least, 2000, $"{least} um to 2 mm");
        var angleDeg = chipFaults["angle"]?.Within(Dimension.Angle, -180, 180, "-180 to 180 deg");
        double? blurUm = chipFaults["blur"]?.Within(Dimension.Length, 0, array.PitchUm, "0 to the pixels' pitch");
        VirtualImplant? Chip(ImplantChannel? channel, int count) =>
            channel is null
                ? null
                : Amplified(
                    new VirtualChip(
                        channel.Input,
                        channel.Gain,
                        source with
                        {
                            BlurUm = blurUm ?? source.BlurUm,
                        },
                        [.. pixels.Take(count)],
                        array.SensitiveUm
                    )
                    {
                        Place = (Length("x", -2000) ?? 0, Length("y", -2000) ?? 0, angleDeg ?? 0),
                        ShuntOhm = channel.ShuntOhm,
                        StrayLight = chipFaults["stray_light"]?.Within(Dimension.Percent, 0, 100, "0 to 100 %") / 100 ?? 0,
                        IsDischarged = channel.IsDischarged,
                    },
                    channel,
                    chipFaults
                );
        return new[] { Chip(Channels.OnePixel, 1), Chip(Channels.AllPixels, array.Count) }.OfType<VirtualImplant>();
    }

    private static ImplantChannel ReadChip(Mapping keys, RecorderReader recorder)
    {
        double? ohm = keys["shunt"]?.Within(Dimension.Resistance, 1, 1e7, "1 ohm to 10 Mohm");
        double voltsPerUa = (ohm, keys["sensitivity"]) switch
        {
            ({ } shunt, null) => shunt / 1e6,
            (null, { } sensitivity) => 1 / sensitivity.Within(Dimension.Transconductance, 1e-4, 1e6, "0.0001 uA/V to 1 A/V"),
            _ => throw keys.Error("give either 'shunt', such as 10 kohm, or an amplifier's 'sensitivity', such as 10 uA/V"),
        };
        return Read(keys, recorder, voltsPerUa) with { ShuntOhm = ohm ?? 0 };
    }

    /// <param name="volts">For each µA or mV, before any voltage amplifier.</param>
    private static ImplantChannel Read(Mapping keys, RecorderReader recorder, double volts) =>
        new(recorder.ReadInput(keys), volts * (keys["gain"]?.Within(Dimension.Number, 1e-3, 1e5, "0.001 to 100000") ?? 1))
        {
            RangeV = Volts(keys["range"]),
            SaturationV = Volts(keys["saturation"]) ?? double.MaxValue,
        };

    private static double? Volts(Node? node) => node?.Within(Dimension.Voltage, 1e-6, 100, "1 uV to 100 V");

    private static VirtualImplant Amplified(VirtualImplant implant, ImplantChannel channel, Mapping faults) =>
        implant with
        {
            OffsetV = faults["offset"]?.Within(Dimension.Voltage, -100, 100, "-100 to 100 V") ?? 0,
            NoiseV = Volts(faults["noise"]) ?? 0,
            HumV = Volts(faults["hum"]) ?? 0,
            SaturationV = Volts(faults["saturation"]) ?? channel.SaturationV,
        };

    private static double Factor(Node? error) => 1 + (error?.Within(Dimension.Percent, -100, 1000, "-100 to 1000 %") / 100 ?? 0);

    private VirtualFilm ReadFilm(ImplantChannel channel, LightDevice source)
    {
        var usual = new VirtualFilm(channel.Input, channel.Gain, Photometry.LuxPerMwMm2(source.WavelengthNm) ?? 0);
        return usual with
        {
            Strength = Factor(filmFaults["potential"]),
            HalfSaturationLux = filmFaults["half_saturation"]?.Positive(Dimension.Illuminance) ?? usual.HalfSaturationLux,
            RiseUs = filmFaults["rise_time"]?.Positive(Dimension.Time) ?? usual.RiseUs,
            DecayUs = filmFaults["decay_time"]?.Positive(Dimension.Time) ?? usual.DecayUs,
        };
    }

    /// <summary>From the centre outwards. A fault goes to the pixel that holds its place on the chip.</summary>
    private (double XUm, double YUm, PixelCircuit Circuit)[] ReadPixels(PixelArray array, PixelCircuit usual)
    {
        (double XUm, double YUm, PixelCircuit Circuit)[] pixels =
        [
            .. array.Centres().Select(centre => (centre.XUm, centre.YUm, usual)),
        ];
        foreach (var keys in (chipFaults["pixels"]?.Items() ?? []).Select(item => item.Keys("x", "y", "responsivity", "shunt")))
        {
            var (x, y) = (keys.Required("x").Signed(Dimension.Length), keys.Required("y").Signed(Dimension.Length));
            int index = Array.FindIndex(pixels, pixel => HexLattice.Holds(array.PitchUm, x - pixel.XUm, y - pixel.YUm));
            pixels[index >= 0 ? index : throw keys.Error("the chip has no pixel there")].Circuit = usual with
            {
                ResponsivityAPerW = usual.ResponsivityAPerW * Factor(keys["responsivity"]),
                ShuntMohm =
                    keys["shunt"]?.Within(Dimension.Resistance, 1e3, 1e12, "1 kohm to 1000 Gohm") / 1e6 ?? usual.ShuntMohm,
            };
        }

        return pixels;
    }
}
