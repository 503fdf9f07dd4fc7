using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Steps.Light;

/// <summary>Reads the <c>light</c> of each step of one protocol.</summary>
internal sealed class LightReader
{
    private const double LongestUs = 24 * 3600e6;

    private static readonly string[] Keys =
    [
        .. PatternReader.AllKeys,
        "irradiance",
        "illuminance",
        "lux_at",
        "duration",
        "pulse",
        "frequency",
        "pulses",
        "groups",
        "brightness",
        "background",
    ];

    private readonly Lazy<LightSetup?> setup;

    public LightReader(TextFile file, Node? implantNode, Bench bench)
    {
        Folder = Path.GetDirectoryName(file.Path) ?? "";
        Implant = ImplantReader.ForProtocol(implantNode, bench.Implant, Folder);
        setup = new(() => bench.Light?.Invoke(Implant));
        Images = new(Folder);
    }

    /// <summary>Where the files that the protocol names are found.</summary>
    public string Folder { get; }

    public Implant? Implant { get; }

    public ImageFiles Images { get; }

    /// <summary>Turns the compiler's complaint into one that points at the key to change.</summary>
    public static T Locate<T>(Node source, Func<T> compile)
    {
        try
        {
            return compile();
        }
        catch (LightException bad)
        {
            string[] keys = bad.Part switch
            {
                LightPart.Pattern => ["stripe", "check", "hole", "diameter", "height", "width"],
                LightPart.Level => ["irradiance", "illuminance"],
                LightPart.Width => ["pulse", "frame_time", "frame_rate", "reverse_every", "duration"],
                LightPart.Rate => ["reverse_every", "frame_time", "frame_rate", "frequency", "duration"],
                _ => ["duration", "pulses"],
            };
            throw (keys.Select(key => ((Mapping)source)[key]).FirstOrDefault(node => node is not null) ?? source).Error(
                bad.Message
            );
        }
    }

    public LightRequest Read(Node node)
    {
        FileSandbox.CheckTime();
        var keys = node.Keys(Keys);
        var source = setup.Value ?? throw node.Error("this bench has no light source; give its file a 'light'");
        var pulses = ReadPulses(keys);
        var choice = new PatternReader(keys, source.DegreeUm, Images).Read(1e6 / pulses?.FrequencyHz);
        var stimulus = new LightStimulus(
            choice.Pattern,
            ReadLevel(keys, source.Device.WavelengthNm),
            ReadDuration(keys, pulses, choice)
        )
        {
            Pulses = pulses,
            FrameUs = choice.FrameUs,
            Brightness = keys["brightness"]?.Within(Dimension.Percent, 0, 100, "0 to 100 %") / 100 ?? 1,
            Background = keys["background"]?.Within(Dimension.Percent, 0, 100, "0 to 100 %") / 100 ?? 0,
        };
        return new(
            stimulus with
            {
                GreyLevels = keys["grey_levels"]?.Count(2, 64) ?? stimulus.GreyLevels,
            },
            choice.Description,
            choice.Images,
            source,
            Implant
        );
    }

    private static double ReadLevel(Mapping keys, double wavelengthNm)
    {
        if (keys["irradiance"] is { } irradiance)
        {
            keys.Forbid("give either 'irradiance', or 'illuminance' with 'lux_at'", "illuminance", "lux_at");
            return Quantity.UnitOf(irradiance.Text())?.Dimension == Dimension.Illuminance
                ? throw irradiance.Error(
                    "lux goes under 'illuminance', with 'lux_at: film' or 'lux_at: room', and for visible light only"
                )
                : irradiance.NotNegative(Dimension.Irradiance);
        }

        var lux = keys["illuminance"] ?? throw keys.Error("'irradiance' is missing, or for visible light 'illuminance'");
        double perIrradiance = Photometry.LuxPerMwMm2(wavelengthNm)
            ?? throw lux.Error(
                $"lux cannot describe infrared or far-red light, and this source is at {wavelengthNm} nm; "
                    + "give 'irradiance' in mW/mm2"
            );
        var at = keys["lux_at"]
            ?? throw lux.Error(
                "say where this is measured, with 'lux_at: film' or 'lux_at: room'; the eye makes them differ 128-fold"
            );
        return lux.NotNegative(Dimension.Illuminance)
            * at.OneOf(("film", 1), ("retina", 1), ("room", Photometry.RetinaPerRoomLux))
            / perIrradiance;
    }

    private static double ReadDuration(Mapping keys, LightPulses? pulses, PatternChoice choice)
    {
        if (keys["pulses"] is { } count)
        {
            keys.Forbid("give either 'duration' or 'pulses'", "duration");
            return count.Count(1, 100_000_000) * 1e6 / pulses!.FrequencyHz;
        }

        // A moving pattern is shown once from start to end, unless a duration is given.
        return keys["duration"] is null && choice is { FrameUs: > 0, Pattern: not Grating }
            ? choice.FrameUs * choice.Pattern.Frames
            : keys.Required("duration").Within(Dimension.Time, 1, LongestUs, "1 us to 24 h");
    }

    private LightPulses? ReadPulses(Mapping keys)
    {
        if (keys["pulse"] is not { } width)
        {
            keys.Forbid(
                "this needs 'pulse', the width of each; without that the light is continuous",
                "frequency",
                "pulses",
                "groups"
            );
            return null;
        }

        var rate = keys["frequency"] ?? throw width.Error("pulses need a 'frequency'; for one flash give 'duration' alone");
        int groups = keys["groups"]?.Count(1, 19) ?? 1;
        return groups > 1 && Implant is not PixelArray
            ? throw keys.Required("groups").Error("groups are sets of an implant's pixels, and there is no pixel array here")
            : new(
                width.Positive(Dimension.Time),
                rate.Positive(Dimension.Frequency),
                groups,
                (Implant as PixelArray)?.PitchUm ?? 0
            );
    }
}
