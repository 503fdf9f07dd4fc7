using RetinaHil.Controller.Input.Captures;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Captures;

[Trait("Needs", "LabFiles")]
public class BinaryLabFileTests
{
    /// <summary>The expected values were decoded with Python's <c>struct</c>.</summary>
    [Theory]
    [InlineData("lecroy.trc", "C2", 502, 0.001, -0.120745, -1.335907, 2.503940, 0.007020)]
    [InlineData("keysight.bin", "1", 2000, 0.5, -500.063160, -2.090452, 1.929648, -0.181126)]
    [InlineData("rigol-dho.bin", "CH1", 10_000, 0.4, -2000.000023, -0.000567, 0.302867, 0.151095)]
    public void A_scopes_own_file_gives_the_volts_that_it_holds(
        string name,
        string channel,
        int samples,
        double intervalUs,
        double startUs,
        double lowV,
        double highV,
        double meanV
    )
    {
        var read = CaptureFile.Read(LabFiles.PathOf(name), new CaptureRequest { IsVoltage = true });
        var volts = read.Capture.CurrentsUa;
        Assert.Equal((channel, samples), (read.Channel, read.Samples));
        Assert.Equal(
            [intervalUs, startUs, lowV, highV, meanV],
            [read.IntervalUs, read.Capture.StartUs, volts.Min(), volts.Max(), volts.Average()],
            (double expected, double found) => Math.Abs(expected - found) < 1e-6
        );
    }
}
