namespace RetinaHil.Controller.Records;

internal enum Variable
{
    Amplitude,
    Irradiance,
    Width,
    Rate,
}
