using RetinaHil.Controller.Engine;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Pictures;

/// <summary>
/// A still picture, which is one program. It is encoded anew at each review, for the loads as they are then known.
/// </summary>
internal sealed record PictureStep : ProgramStep
{
    private readonly PictureRequest request;

    public PictureStep(StepSettings settings, PictureRequest request)
        : base(settings) => this.request = request;

    public override IEnumerable<Train> Trains => request.Trains;

    public override PlannedProgram Review(int number, Reviewer reviewer) =>
        new PictureEncoder(request, this, reviewer).EncodeAndDraw(request.Frames[0])!.Review(number, reviewer);
}
