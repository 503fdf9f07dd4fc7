using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Light;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.Light;

/// <param name="FrameUs">Zero for a pattern of one frame.</param>
internal sealed record PatternChoice(Pattern Pattern, string Description, double FrameUs = 0)
{
    public ImmutableArray<ImageRecord> Images { get; init; } = [];
}

/// <summary>Reads what a step's <c>light</c> shows.</summary>
/// <param name="degreeUm">The length of one degree of visual angle on the sample.</param>
internal sealed class PatternReader(Mapping keys, double degreeUm, ImageFiles images)
{
    private const double LargestUm = 1e6,
        UsualFrameRateHz = 60;

    private static readonly string[] Placed = ["x", "y"],
        Turned = [.. Placed, "angle"],
        Pictured = [.. Placed, "width", "transparent", "gamma", "grey_levels"];

    private static readonly OrderedDictionary<string, string[]> KeysOf = new()
    {
        ["full-field"] = [],
        ["spot"] = [.. Placed, "diameter"],
        ["annulus"] = [.. Placed, "diameter", "hole"],
        ["bar"] = [.. Turned, "width", "length"],
        ["moving-bar"] = [.. Turned, "width", "length", "speed", "travel", "frame_time", "frame_rate"],
        ["grating"] = [.. Turned, "stripe", "size", "reverse_every"],
        ["checkerboard"] = [.. Turned, "check", "size", "reverse_every"],
        ["landolt-c"] = [.. Turned, "diameter"],
        ["letters"] = [.. Turned, "text", "height"],
        ["image"] = [.. Pictured, "file"],
        ["sequence"] = [.. Pictured, "files", "frame_time", "frame_rate"],
    };

    public static string[] AllKeys { get; } = ["pattern", .. KeysOf.Values.SelectMany(known => known).Distinct()];

    /// <param name="periodUs">Of the pulses, if the light is pulsed.</param>
    public PatternChoice Read(double? periodUs)
    {
        string name = keys.Required("pattern").OneOf(KeysOf.Keys.Select(known => (known, known)));
        keys.Forbid($"this has no meaning for the pattern '{name}'", [.. AllKeys.Skip(1).Except(KeysOf[name])]);
        var choice = name switch
        {
            "full-field" => new(new FullField(), "full field"),
            "spot" => new(new Spot(Size("diameter")), $"spot of {SizeText("diameter")}"),
            "annulus" => Size("hole") < Size("diameter")
                ? new(new Spot(Size("diameter"), Size("hole")), $"annulus from {SizeText("hole")} to {SizeText("diameter")}")
                : throw keys.Required("hole").Error("the hole must be narrower than the diameter"),
            "bar" => new(new Bar(Size("width"), SizeOrAll("length")), $"bar {SizeText("width")} wide"),
            "moving-bar" => ReadMovingBar(periodUs),
            "grating" => ReadGrating("stripe", "grating"),
            "checkerboard" => ReadGrating("check", "checkerboard"),
            "landolt-c" => new(new LandoltC(Size("diameter")), $"Landolt C of {SizeText("diameter")}"),
            "letters" => ReadLetters(),
            _ => ReadPictures(keys.Required(name == "image" ? "file" : "files"), name == "image"),
        };
        double angle = keys["angle"]?.Within(Dimension.Angle, -360, 360, "-360 to 360 deg") ?? 0;
        var pattern = (choice.Pattern is Shape shape ? shape with { AngleDeg = angle } : choice.Pattern) with
        {
            XUm = Place("x"),
            YUm = Place("y"),
        };
        string where =
            (angle == 0 ? "" : $", turned {Number(angle)}°")
            + (pattern is { XUm: 0, YUm: 0 } ? "" : $", at ({Number(pattern.XUm)}, {Number(pattern.YUm)}) µm");
        return choice with { Pattern = pattern, Description = choice.Description + where };
    }

    /// <summary>A length on the sample, or a visual angle; and likewise a speed.</summary>
    private double Measure(Node node, Dimension plain, Dimension angular)
    {
        bool isAngular = Quantity.UnitOf(node.Text())?.Dimension == angular;
        double value = isAngular ? node.Signed(angular) * degreeUm : node.Signed(plain);
        if (Math.Abs(value) <= LargestUm)
        {
            return value;
        }

        throw node.Error($"{Spelling.Quote(node.Text())} is far beyond any sample");
    }

    private double Place(string key) => keys[key] is { } node ? Measure(node, Dimension.Length, Dimension.Angle) : 0;

    private double Size(string key)
    {
        double size = Measure(keys.Required(key), Dimension.Length, Dimension.Angle);
        return size > 0 ? size : throw keys.Required(key).Error("this must be above zero");
    }

    private double SizeOrAll(string key) => keys[key] is null ? double.PositiveInfinity : Size(key);

    private string SizeText(string key) => Amount(Size(key), "um");

    private double? ReadFrameUs()
    {
        if (keys["frame_rate"] is not { } rate)
        {
            return keys["frame_time"]?.Positive(Dimension.Time);
        }

        keys.Forbid("give either 'frame_time' or 'frame_rate'", "frame_time");
        return 1e6 / rate.Positive(Dimension.Frequency);
    }

    private PatternChoice ReadMovingBar(double? periodUs)
    {
        var speedNode = keys.Required("speed");
        double speed = Measure(speedNode, Dimension.Speed, Dimension.AngularSpeed);
        if (speed <= 0)
        {
            throw speedNode.Error("this must be above zero; 'angle' sets the direction");
        }

        double frameUs = ReadFrameUs() ?? periodUs ?? 1e6 / UsualFrameRateHz;
        double steps = Math.Round(Size("travel") / (speed * frameUs / 1e6));
        return steps is >= 2 and <= ImageFiles.MaxFiles
            ? new(
                new Bar(Size("width"), SizeOrAll("length"), steps * speed * frameUs / 1e6, (int)steps),
                $"bar {SizeText("width")} wide, moving at {Amount(speed, "um/s")}",
                frameUs
            )
            : throw speedNode.Error(
                $"at this speed the travel takes {steps} frames of {Time(frameUs)}, and it must take 2 to {ImageFiles.MaxFiles}"
            );
    }

    private PatternChoice ReadGrating(string key, string name)
    {
        double frameUs = keys["reverse_every"]?.Positive(Dimension.Time) ?? 0;
        return new(
            new Grating(Size(key), SizeOrAll("size"), frameUs > 0, key == "check"),
            $"{name} of {SizeText(key)} {key}s" + (frameUs > 0 ? $", reversed every {Time(frameUs)}" : ""),
            frameUs
        );
    }

    private PatternChoice ReadLetters()
    {
        var node = keys.Required("text");
        string text = node.Text().Trim().ToUpperInvariant();
        return text.Length is >= 1 and <= 40 && text.All(Letters.Has)
            ? new(new Letters(text, Size("height")), $"letters {text}, {SizeText("height")} high")
            : throw node.Error("this takes 1 to 40 of A to Z, 0 to 9 and spaces; show any other sign as an image");
    }

    private PatternChoice ReadPictures(Node names, bool single)
    {
        var options = new ImageOptions(
            keys["gamma"]?.OneOf(("srgb", false), ("linear", true)) ?? false,
            keys["transparent"]?.OneOf(("black", 0f), ("white", 1f)) ?? 0
        );
        var (pictures, files) = images.Read(names, options);
        if (single && pictures.Length > 1)
        {
            throw names.Error("this names several images; use 'pattern: sequence' and 'files'");
        }

        if (pictures.All(picture => !picture.Light.AsSpan().ContainsAnyExcept(0f)))
        {
            throw names.Error("this is black all over. If it is black on a transparent ground, add 'transparent: white'");
        }

        double frameUs = single ? 0 : ReadFrameUs() ?? throw keys.Error("'frame_time' is missing, or 'frame_rate'");
        string what = single
            ? $"image {Path.GetFileName(files[0].File)}"
            : $"{Count(pictures.Length, "image")} of {Time(frameUs)} each";
        return new(new Models.Light.Pictures(pictures, Size("width")), $"{what}, {SizeText("width")} wide", frameUs)
        {
            Images = files,
        };
    }
}
