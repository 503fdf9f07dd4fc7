using RetinaHil.Controller.Steps.Light;
using RetinaHil.Models.Light;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

public sealed class VideoTests
{
    private static readonly LightDevice Device = Projector(mirrors: 16, mirrorUm: 100);

    /// <summary>The rates are fractions, so that the frame of each pulse is worked out in whole numbers.</summary>
    [Theory]
    [InlineData(30_000, 1001, 50, 7, 1001)]
    [InlineData(2997, 100, 50, 12, 500)]
    [InlineData(2997, 100, 30, 5, 1500)]
    [InlineData(2997, 100, 60, 5, 2500)]
    [InlineData(30, 1, 50, 3, 180_000)]
    [InlineData(24, 1, 60, 9, 333)]
    [InlineData(60, 1, 50, 12, 100)]
    [InlineData(1000, 3, 30, 7, 63)]
    public void Each_pulse_shows_the_frame_that_is_current(int frames, int inSeconds, int hertz, int length, int pulses)
    {
        var program = Video(length, 1e6 * inSeconds / frames, hertz, pulses).On(Device);
        Assert.Equal(pulses, program.Table.Length * program.Repeats);
        var expected = Enumerable.Range(0, pulses).Select(pulse => (long)pulse * frames / (inSeconds * hertz) % length).ToArray();
        Assert.Equal(expected, expected.Select((_, pulse) => program.Table[pulse % program.Table.Length].Plane.Lit - 1));
        Assert.Equal(expected, expected.Select((_, pulse) => (long)program.FrameOf(pulse)));
        Assert.All(program.Table, exposure => Assert.Equal(Math.Ceiling(1e6 / hertz), exposure.OnUs + exposure.DarkUs));
    }

    [Theory]
    [InlineData(60, 50, 12, 10, 2, "so 2 of 12 are dropped")]
    [InlineData(60, 50, 12, 100, 20, "so 20 of 120 are dropped")]
    [InlineData(100, 50, 4, 2, 2, "so 2 of 4 are dropped")]
    [InlineData(29.97, 50, 3, 6, 0, "gets 1 or 2 pulses")]
    [InlineData(25, 50, 3, 4, 0, "ends before all 3")]
    public void Dropped_and_uneven_frames_are_said(double rate, double hertz, int length, int pulses, long dropped, string note)
    {
        var light = Video(length, 1e6 / rate, hertz, pulses);
        Assert.Equal(dropped, FrameNotes.Dropped(light, light.On(Device)));
        Assert.Contains(note, Assert.Single(FrameNotes.Of(light, light.On(Device))));
    }

    [Theory]
    [InlineData(16_700, 60, 6, "16.667 ms in place of 16.7 ms")]
    [InlineData(33_367, 30, 30_000, "33.334 ms in place of 33.367 ms")]
    public void A_frame_gets_a_whole_pulse_if_that_was_meant_or_the_table_holds_nothing_better(
        double frameUs,
        double hertz,
        int pulses,
        string note
    )
    {
        var light = Video(3, frameUs, hertz, pulses);
        Assert.Equal([1, 2, 3], light.On(Device).Table.Select(exposure => exposure.Plane.Lit));
        Assert.Contains(note, Assert.Single(FrameNotes.Of(light, light.On(Device))));
    }

    [Fact]
    public void A_video_that_overfills_the_table_is_refused() =>
        Assert.Contains("table of 20000", Assert.Throws<LightException>(() => Video(7, 33_367, 50, 20_001).On(Device)).Message);

    [Fact]
    public void Only_the_frames_that_are_shown_count_as_light()
    {
        Picture Flat(float grey) => new(1, 1, [grey]);
        LightStimulus Alternating(float first) =>
            Pulsed(new Pictures([Flat(first), Flat(1)], 1600), 1, 8, 50, 1) with { FrameUs = 1e4, GreyLevels = 5 };
        Assert.Equal(2000, Alternating(0.25f).On(Device).LongestOnUs);
        Assert.Contains("between two pulses", Assert.Throws<LightException>(() => Alternating(0).On(Device)).Message);
    }

    /// <summary>Frame n lights n + 1 mirrors.</summary>
    private static LightStimulus Video(int length, double frameUs, double hertz, int pulses)
    {
        var frames = Enumerable
            .Range(0, length)
            .Select(n => new Picture(4, 4, [.. Enumerable.Range(0, 16).Select(i => i <= n ? 1f : 0)]));
        return Pulsed(new Pictures([.. frames], 400), 1, 5, hertz, pulses / hertz) with { FrameUs = frameUs, GreyLevels = 2 };
    }
}
