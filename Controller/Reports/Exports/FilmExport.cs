using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Reports.Exports;

/// <summary>The readings of each film test, as a table that an implant's <c>curve</c> takes.</summary>
internal static class FilmExport
{
    /// <returns>The files' paths.</returns>
    public static string[] Write(RunRecord run, string folder) =>
        [
            .. from step in run.Steps
            where step.Test?.Kind == TestRecord.Film
            from curve in step.Test!.Curves
            where curve.Legend == FilmWording.Measured
            let rows = curve.X.Zip(curve.Y).Prepend((0, 0)).Select(object?[] (p) => [p.Item1, p.Item2, run.RunId, run.Simulated])
            select OutputFolder.Write(folder, TestRecord.FilmFile(step.Step), file =>
                CsvOutput.Write(file, ["illuminance_lux", "potential_mv", "run_id", "simulated"], rows)
            ),
        ];
}
