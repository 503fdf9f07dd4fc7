using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;

namespace RetinaHil.Controller.Cli.Studies;

internal static class PredictCommand
{
    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var predict = new Command("predict", "Predict thresholds and responses with a model. Fires nothing")
        {
            HorsagerCommands.CreatePredict(flags, terminal),
        };
        StudyCommand[] studies =
        [
            new CasesCommand(),
            new PopulationCommand(),
            new ResponseCommand(),
            new StrengthDurationCommand(),
            new MapCommand(),
            new WindowCommand(),
            new TrainsCommand(),
            new PulseWidthCommand(),
            new GratingCommand(),
            new ClampCommand(),
            new FiringCommand(),
            new CircuitCommand(),
            new OurepCommand(),
            new PixelCommand(),
            new PixelFieldsCommand(),
            new PerceptCommand(flags.Bench),
        ];
        Array.ForEach(studies, study => predict.Add(study.ToCommand(flags, terminal)));
        return predict;
    }
}
