using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Compiler;

public class DrivenReturnTests
{
    private static readonly DrivenReturn[] Six = [new("B1"), new("C1"), new("D1"), new("A2"), new("B2"), new("C2")];

    [Fact]
    public void Six_returns_share_the_codes_that_do_not_divide_and_leave_the_source_as_asked() =>
        Assert.Equal([-1000, 166, 166, 167, 167, 167, 167], FirstCodes(Compile(Make.With(Make.Train(100), Six))).Order());

    [Theory]
    [InlineData(0.3, 0.7, 300, 700)]
    [InlineData(3, 1, 750, 250)]
    [InlineData(0, 2, 0, 1000)]
    public void Weights_steer_the_current(double first, double second, int firstCode, int secondCode) =>
        Assert.Equal(
            [-1000, firstCode, secondCode],
            FirstCodes(Compile(Make.With(Make.Train(100), new("B1", first), new("C1", second))))
        );

    [Fact]
    public void A_shape_that_does_not_divide_is_compiled_in_steps_that_do()
    {
        var train = Make.Once(Pulse.Biphasic(100, 100, secondPhaseUs: 300));
        var compiled = Compile(Make.With(train, Six));
        Assert.Equal([-1002, 167, 167, 167, 167, 167, 167], FirstCodes(compiled));
        Assert.All(compiled.Program.Tracks, track => Assert.Equal(0, track.NetWeightTicks));
        Assert.InRange(compiled.Roundings[0].CurrentPercent, 0.2, 1.3);
    }

    [Fact]
    public void A_ramp_has_the_same_levels_on_every_channel()
    {
        var ramp = new Train("A1", Pulse.Biphasic(60, 100), Timing.ByCount(50, 11), ramp: new(0, 1));
        var tracks = Compile(Make.With(ramp, Six)).Program.Tracks;
        Assert.Equal([-6, 1, 1, 1, 1, 1, 1], tracks.Select(track => track.Segments[0].Weight));
        Assert.All(tracks, track => Assert.Equal((0, 100), (track.FirstLevel, track.LastLevel)));
    }

    [Fact]
    public void Calibrated_channels_get_the_codes_whose_currents_cancel()
    {
        var device = Make.Device with { Calibrations = [new(0, new(1.25, 0, default)), new(1, new(0.8, 0, default))] };
        Assert.Equal(
            [-800, 1250],
            FirstCodes(StimulusCompiler.Compile(new(Make.With(Make.Train(100), Six[0])), Make.Array, device))
        );
    }

    [Fact]
    public void Unequal_gains_may_leave_two_per_cent_of_the_current_and_no_more()
    {
        Compilation WithGain(double gain) =>
            StimulusCompiler.Compile(
                new(Make.With(Make.Train(0.1), Six[0])),
                Make.Array,
                Make.Device with { Calibrations = [new(1, new(gain, 0, default))] }
            );
        Assert.Equal([-1, 1], FirstCodes(WithGain(1.019)));
        Assert.Contains("cancel each other", Assert.Throws<StimulusException>(() => WithGain(1.021)).Message);
    }

    [Theory]
    [InlineData(1, new[] { -1000, -1000, 2000 })]
    [InlineData(0.5, new[] { -1000, -500, 1500 })]
    [InlineData(-1, new[] { -1000, 1000, 0 })]
    public void A_shared_return_takes_the_sum(double factor, int[] codes)
    {
        var other = new Train("D4", Make.Train(100).Pulse.Scaled(factor), Make.Train().Timing);
        var compiled = Compile(Make.With(Make.Train(100), Six[0]), Make.With(other, new DrivenReturn("b1")));
        Assert.Equal(codes, FirstCodes(compiled));
        Assert.Equal([(0, 1), (15, 1)], compiled.Program.Pairs);
    }

    [Fact]
    public void A_catch_trial_has_no_current_on_the_returns_either() =>
        Assert.Equal([0, 0, 0], FirstCodes(Compile(Make.With(Make.Train(0), Six[..2]))));

    [Fact]
    public void A_stimulus_made_from_anothers_trains_has_each_return_once() =>
        Assert.Equal(
            ["A1", "B1"],
            new Stimulus(new Stimulus(Make.With(Make.Train(), Six[0])).Trains).Trains.Select(t => t.Electrode)
        );

    [Fact]
    public void Returns_that_make_no_sense_are_refused_by_name()
    {
        var bipolar = Make.With(Make.Train(), Six[0]);
        Refuses("B1 cannot be the return of A1, since it has a train", bipolar, Make.Train(electrode: "B1"));
        Refuses("A1 cannot be the return of A1", Make.With(Make.Train(), new DrivenReturn("A1")));
        Refuses("B1 is named twice", Make.With(Make.Train(), Six[0], Six[0]));
        Refuses("weights of A1's returns", Make.With(Make.Train(), new DrivenReturn("B1", 0)));
        Refuses("weights of A1's returns", Make.With(Make.Train(), new("B1", 2), new("C1", -1)));
        Refuses("no electrode 'Z9'", Make.With(Make.Train(), new DrivenReturn("Z9")));
        Refuses("cannot drive A1 together with the returns B1, C1, D1, A2, B2, C2: no shares", Make.With(Make.Train(0.9), Six));
        Train[] unlike =
        [
            Make.Train(electrode: "D4", delayUs: 2000),
            Make.Train(electrode: "D4", hertz: 60),
            Make.Train(electrode: "D4", phaseUs: 400),
            Make.Train(electrode: "D4", gapUs: 450),
        ];
        Assert.All(unlike, other => Refuses("A1 and D4 share the return B1", bipolar, Make.With(other, Six[0])));
    }

    [Theory]
    [InlineData(1, 64, null, "it drives 1 at the same instant, and these are 2")]
    [InlineData(64, 1, null, "it drives 1 at the same instant, and these are 2")]
    [InlineData(2, 2, 2, "their channels share a current source")]
    public void A_device_that_cannot_drive_both_names_them(int tracks, int simultaneous, int? sources, string why)
    {
        var device = Make.Device with { MaxTracks = tracks, MaxSimultaneous = simultaneous, Sources = sources };
        var refusal = Assert.Throws<StimulusException>(() =>
            StimulusCompiler.Compile(new(Make.With(Make.Train(), Six[1])), Make.Array, device)
        );
        Assert.Equal($"{device.Identity} cannot drive A1 together with the return C1: {why}", refusal.Message);
        StimulusCompiler.Compile(
            new(Make.With(Make.Train(), Six[0])),
            Make.Array,
            device with
            {
                MaxTracks = 2,
                MaxSimultaneous = 2,
            }
        );
    }

    private static Compilation Compile(params Train[] trains) => StimulusCompiler.Compile(new(trains), Make.Array, Make.Device);

    private static int[] FirstCodes(Compilation compiled) =>
        [.. compiled.Program.Tracks.Select(track => track.Segments[0].Weight * track.PeakLevel)];

    private static void Refuses(string words, params Train[] trains) =>
        Assert.Contains(words, Assert.Throws<StimulusException>(() => Compile(trains)).Message);
}
