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
        Study[] studies =
        [
            new CasesStudy(),
            new PopulationStudy(),
            new ResponseStudy(),
            new StrengthDurationStudy(),
            new MapStudy(),
            new WindowStudy(),
            new TrainsStudy(),
            new PulseWidthStudy(),
            new GratingStudy(),
            new ClampStudy(),
            new FiringStudy(),
            new CircuitStudy(),
            new OurepStudy(),
            new PixelStudy(),
            new PixelFieldsStudy(),
        ];
        Array.ForEach(studies, study => predict.Add(study.ToCommand(flags, terminal)));
        return predict;
    }
}
