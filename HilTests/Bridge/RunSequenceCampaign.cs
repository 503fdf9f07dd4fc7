using System.Globalization;

namespace RetinaHil.HilTests.Bridge;

/// <summary>
/// Runs and resumes that follow each other on one bench, each with a seeded mishap, a stop or the death of its process.
/// Between them the device loses its power, the output folder changes, and the lab changes its limit. The bench's state and the
/// records are held against the device's outputs. RETINAHIL_FAULTS sets how many faults strike.
/// </summary>
[Trait("Speed", "Slow")]
public sealed class RunSequenceCampaign
{
    private const int QuickSlice = 90;

    [Fact]
    public void No_trip_or_pulse_is_forgotten_no_limit_is_outlived_and_nothing_plays_twice()
    {
        string? asked = Environment.GetEnvironmentVariable("RETINAHIL_FAULTS");
        int wanted = asked is null ? QuickSlice : int.Parse(asked, CultureInfo.InvariantCulture);
        var events = new List<string>();
        (double, (int, int)) clean;
        using (var first = new RunSequence(0, []))
        {
            clean = first.RunClean();
        }

        for (int seed = 0, faults = 0; faults < wanted; seed++)
        {
            using var sequence = new RunSequence(seed, events);
            try
            {
                faults += sequence.Play(clean);
            }
            catch (Xunit.Sdk.XunitException broken)
            {
                Assert.Fail($"Sequence {seed}, after {string.Join(", ", events.TakeLast(8))}: {broken}");
            }
        }

        var counts = events.CountBy(one => one).OrderBy(count => count.Key, StringComparer.Ordinal);
        TestContext.Current.TestOutputHelper!.WriteLine(string.Join(", ", counts));
        Assert.Empty(RunSequence.NeededEvents.Except(events));
    }
}
