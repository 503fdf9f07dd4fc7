using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>Judges a film by a table of Kelvin-probe readings. It uses no device.</summary>
internal sealed class FilmTableTest(TestSettings settings, LightReader reader, Node file) : BenchTest
{
    private readonly FilmTable table = FilmTable.Read(file, reader.Folder);
    private readonly FilmResults results = new(settings, reader.Implant);

    public override double DurationUs => 1;

    public override StepRecord Review(Step step, int number, Reviewer reviewer) =>
        Summarize(step, number, new(TestRecord.Film, "from a table of readings", [], []), []);

    public override StepRecord Perform(PlannedStep planned, RunContext context) =>
        new TestRun(planned, context).Perform(run =>
        {
            run.Note(string.Join(' ', [$"The readings are those of {table.Name}.", .. table.Notes]));
            results.Add(run, table.Response);
        });
}
