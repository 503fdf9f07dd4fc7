using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Compiler;

public class DataSheetTests
{
    private static StimulatorCapabilities Sound => Make.Device with { Identity = "Chip" };

    [Fact]
    public void A_figure_that_no_device_can_have_is_named()
    {
        Assert.Equal("the data sheet needs an Identity", Refusal(Sound with { Identity = " " }));
        Assert.Equal("the TickUs of Chip is 0, and must be a number above zero", Refusal(Sound with { TickUs = 0 }));
        Assert.StartsWith("the ComplianceV of Chip is NaN", Refusal(Sound with { ComplianceV = double.NaN }));
        Assert.StartsWith("the MaxDuty of Chip is Infinity", Refusal(Sound with { MaxDuty = double.PositiveInfinity }));
        Assert.StartsWith("the Sources of Chip is 0", Refusal(Sound with { Sources = 0 }));
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(double.PositiveInfinity, 0)]
    [InlineData(1, double.NaN)]
    public void So_is_one_impossible_calibration_among_sound_ones(double gain, double offsetUa)
    {
        var channels = ImmutableDictionary<int, ChannelCalibration>.Empty.Add(0, new(1, 0, default));
        var device = Sound with { Calibrations = channels.Add(1, new(gain, offsetUa, default)) };
        Assert.Equal("each calibration of Chip needs a finite offset, and a gain above zero", Refusal(device));
    }

    private static string Refusal(StimulatorCapabilities device) =>
        Assert
            .Throws<StimulusException>(() =>
                StimulusCompiler.Compile(new Stimulus(Make.Once(Pulse.Biphasic(50, 450))), Make.Array, device)
            )
            .Message;
}
