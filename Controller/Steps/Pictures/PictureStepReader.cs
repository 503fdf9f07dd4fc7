using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Light;
using RetinaHil.Models.Percepts;
using RetinaHil.Models.Stimuli;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.Pictures;

/// <summary>Reads a step that has a <c>picture</c>.</summary>
internal sealed class PictureStepReader(Bench bench, ImageFiles images, Perception perception) : IStepReader
{
    private const int MostFrames = 20_000;

    private const double UsualBlack = 0.1,
        UsualMultiple = 2,
        Rounding = 0.01,
        LongestUs = 24 * 3600e6;

    private static readonly string[] Keys =
    [
        .. PatternReader.AllKeys.Except(["grey_levels"]),
        "encoding",
        "phase",
        "gap",
        "first",
        "frequency",
        "min_frequency",
        "times_threshold",
        "max_amplitude",
        "duration",
        "groups",
        "black_level",
        "dead",
    ];

    private PerceptPredictor? percept;

    public IEnumerable<Step> Read(Mapping keys, Sweep sweep, StepSettings settings)
    {
        keys.Forbid("this has no meaning beside 'picture'", "stimulus", "light", "test", "procedure", "cells", "population");
        StimulusStepReader.EnsureStimulator(keys, bench);
        percept ??= PerceptPredictor.Of(perception, bench.Array, keys);
        foreach (var point in sweep.Apply(keys.Required("picture")))
        {
            var own = settings with { Parameters = point.Parameters, Source = point.Stimulus };
            var request = StimulusReader.Locate(point.Stimulus, () => ReadPicture(point.Stimulus.Keys(Keys), percept));
            yield return request.Frames.Length == 1 ? new PictureStep(own, request) : new MovingPictureStep(own, request);
        }
    }

    /// <summary>
    /// The pulse clock runs on, and each sweep shows the frame that is current. Equal neighbours become one frame.
    /// </summary>
    private static ImmutableArray<PictureFrame> ReadFrames(
        Mapping keys,
        PatternChoice choice,
        double hertz,
        Func<int, double[]> greysOf
    )
    {
        double durationUs =
            keys["duration"] is null && choice is { FrameUs: > 0, Pattern: not Grating }
                ? choice.FrameUs * choice.Pattern.Frames
                : keys.Required("duration").Within(Dimension.Time, 1e6 / hertz, LongestUs, "one period to 24 h");
        double frameUs = choice.FrameUs > 0 ? choice.FrameUs : durationUs,
            count = Math.Ceiling(durationUs / frameUs - 1e-9);
        if (count > MostFrames)
        {
            throw (keys["duration"] ?? keys).Error($"this comes to {count} frames, and the limit is {MostFrames}");
        }

        long SweepsBefore(int frame) => (long)Math.Ceiling(Math.Min(frame * frameUs, durationUs) * hertz / 1e6 - 1e-6);
        var (frames, sampled) = (new List<PictureFrame>(), new double[]?[choice.Pattern.Frames]);
        for (int i = 0; i < count; i++)
        {
            var (number, sweeps) = (i % sampled.Length, SweepsBefore(i + 1) - SweepsBefore(i));
            double[] greys = sampled[number] ??= greysOf(number);
            if (frames is [.., var last] && last.Greys.AsSpan().SequenceEqual(greys))
            {
                frames[^1] = last with { Sweeps = last.Sweeps + sweeps };
            }
            else if (sweeps > 0)
            {
                frames.Add(new(number, greys, sweeps));
            }
        }

        return [.. frames];
    }

    /// <summary>An image is as wide as the array, and letters are as high, unless they are given a size.</summary>
    private static Mapping WithUsualSize(Mapping keys, PictureSampler sampler)
    {
        var pattern = keys.Required("pattern");
        var (key, um) = pattern.Is("letters") ? ("height", sampler.HeightUm) : ("width", sampler.WidthUm);
        bool takesUsual = keys[key] is null && (pattern.Is("letters") || pattern.Is("image") || pattern.Is("sequence"));
        return takesUsual ? keys.With(new(key, pattern.At, new Scalar(pattern.At, $"{um:F3} um"))) : keys;
    }

    private PictureRequest ReadPicture(Mapping keys, PerceptPredictor predictor)
    {
        var encoding = keys["encoding"]?.OneOf(("amplitude", PictureEncoding.Amplitude), ("rate", PictureEncoding.Rate))
            ?? default;
        keys.Forbid(
            "this goes with 'encoding: rate'",
            encoding == PictureEncoding.Rate ? [] : ["min_frequency", "times_threshold"]
        );
        double phaseUs = keys.Required("phase").Positive(Dimension.Time),
            hertz = keys.Required("frequency").Within(Dimension.Frequency, 0.1, 10_000, "0.1 Hz to 10 kHz"),
            leastHz = encoding == PictureEncoding.Rate
                ? keys.Required("min_frequency").Within(Dimension.Frequency, 0.1, hertz / 2, "0.1 Hz to half of 'frequency'")
                : hertz,
            black = keys["black_level"]?.Within(Dimension.Percent, 0, 99, "0 to 99 %") / 100 ?? UsualBlack;
        var pulse = Pulse.Biphasic(
            1,
            phaseUs,
            StimulusReader.ReadGap(keys["gap"]) ?? phaseUs,
            StimulusReader.ReadPolarity(keys["first"])
        );
        var sites = predictor.Sites;
        var dead = (keys["dead"]?.Items() ?? [])
            .Select(name => sites[ArrayReader.ChannelOf(name, bench.Array)].Name)
            .ToImmutableHashSet();
        var sampler = new PictureSampler(sites, bench.Array.Electrodes[0].DiameterUm);
        var choice = new PatternReader(WithUsualSize(keys, sampler), Retina.UmPerDegree(0), images).Read(1e6 / leastHz);
        if (choice.FrameUs > 0 && choice.FrameUs * leastHz < (1 - Rounding) * 1e6)
        {
            throw keys.Error(
                $"a frame of {Time(choice.FrameUs)} is shorter than the period of {Time(1e6 / leastHz)}. "
                    + $"Slow the frames, or raise '{(encoding == PictureEncoding.Rate ? "min_frequency" : "frequency")}'"
            );
        }

        double[] Greys(int frame)
        {
            FileSandbox.CheckTime();
            return
            [
                .. sampler
                    .Greys(choice.Pattern, frame)
                    .Select((grey, i) => grey > black && !dead.Contains(sites[i].Name) ? grey : 0),
            ];
        }

        var frames = ReadFrames(keys, choice, hertz, Greys);
        if (frames.All(frame => frame.Greys.Max() == 0))
        {
            throw keys.Error(
                $"this picture lights no electrode: at each it is no brighter than the black level of {100 * black:G3} %"
            );
        }

        return new(
            choice,
            frames,
            encoding,
            pulse,
            hertz,
            leastHz,
            keys["times_threshold"]?.Within(Dimension.Number, 1, 100, "1 to 100") ?? UsualMultiple,
            keys["max_amplitude"]?.Within(Dimension.Current, 0.001, Pulse.MaxCurrentUa, "1 nA to 1 A") ?? Pulse.MaxCurrentUa,
            ReadGroups(keys, new(bench.Array, bench.DataSheet, dead, sampler.SpacingUm), pulse, hertz),
            dead,
            predictor
        );
    }

    private int[] ReadGroups(Mapping keys, Raster raster, Pulse pulse, double hertz)
    {
        int electrodes = bench.Array.Electrodes.Length,
            fitting = (int)Math.Min(electrodes, 1e6 / hertz / pulse.DurationUs),
            groups = keys["groups"]?.Count(1, electrodes) ?? raster.UsualGroups(fitting);
        if (groups < raster.LeastGroups)
        {
            throw (keys["groups"] ?? keys).Error(
                $"{bench.DataSheet.Identity} drives too few electrodes at once: it needs {raster.LeastGroups} groups or more"
            );
        }

        return groups <= fitting
            ? raster.Assign(groups)
            : throw (keys["groups"] ?? keys.Required("frequency")).Error(
                $"{Count(groups, "pulse")} of {Time(pulse.DurationUs)}, one after another, "
                    + $"do not fit the period of {Time(1e6 / hertz)}"
            );
    }
}
