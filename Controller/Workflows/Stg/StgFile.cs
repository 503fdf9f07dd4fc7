using RetinaHil.Models.Programs;
using RetinaHil.Safety.Approval;
using static System.FormattableString;

namespace RetinaHil.Controller.Workflows.Stg;

/// <summary>
/// One approved program as an ASCII file for MC_Stimulus II, in its format 4: a row of µA and µs for each
/// stretch of constant current.
/// </summary>
internal static class StgFile
{
    /// <summary>The most rows that the program can take. The format has no repeats.</summary>
    public static long RowsOf(StimulusProgram program) =>
        program.Tracks.Sum(t => t.Schedule.Pulses * (t.Segments.Length + 1) + 1);

    /// <param name="title">For a comment in the file.</param>
    public static void Write(TextWriter writer, ApprovedProgram approved, string title)
    {
        var program = approved.Program;
        var device = program.Device;
        void Comment(string text) => writer.WriteLine($"# {string.Concat(text.Select(c => c is < ' ' or > '~' ? '?' : c))}");

        writer.NewLine = "\r\n";
        writer.WriteLine("Multi Channel Systems MC_Stimulus II");
        writer.WriteLine("ASCII import Version 1.10");
        writer.WriteLine();
        Comment(title);
        Comment(
            Invariant(
                $"Approved to be played once, unedited, on the range of {device.MaxCode * device.CurrentStepUa / 1000:G3} mA"
            )
        );
        writer.WriteLine(Invariant($"channels: {device.Channels}"));
        writer.WriteLine("output mode: current");
        writer.WriteLine("format: 4");

        // An STG wants its channels equally long, and holds the last value of each.
        long endTick = program.Tracks.Max(track => Math.Max(track.EndTick + 1, NextRepeatTick(track.Schedule)));
        foreach (var track in program.Tracks.OrderBy(track => track.Channel))
        {
            writer.WriteLine();
            Comment($"Electrode {program.ElectrodeOf(track).Name}");
            writer.WriteLine(Invariant($"channel: {track.Channel + 1}"));
            writer.WriteLine("value\ttime");
            foreach (var (code, ticks) in Rows(track, endTick).Where(row => row.Ticks > 0))
            {
                writer.WriteLine(Invariant($"{code * (decimal)device.CurrentStepUa:0.#}\t{ticks * (long)device.TickUs}"));
            }
        }
    }

    private static long NextRepeatTick(Schedule schedule) => schedule.Repeats > 1 ? schedule.OnsetTick(schedule.Pulses) : 0;

    private static IEnumerable<(long Code, long Ticks)> Rows(Track track, long endTick)
    {
        long tick = 0;
        for (long pulse = 0; pulse < track.Schedule.Pulses; pulse++)
        {
            long onset = track.Schedule.OnsetTick(pulse);
            yield return (0, onset - tick);
            foreach (var segment in track.Segments)
            {
                yield return ((long)segment.Weight * track.LevelAt(pulse), segment.Ticks);
            }

            tick = onset + track.PulseTicks;
        }

        yield return (0, endTick - tick);
    }
}
