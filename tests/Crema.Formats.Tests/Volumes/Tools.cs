namespace Crema.Formats.Tests.Volumes;

/// <summary>Runs the programs against which the readers and writers are checked.</summary>
internal static class Tools
{
    // Debian's packages install their modules for this interpreter alone.
    private const string SystemPython = "/usr/bin/python3";

    private static readonly Lazy<bool> HasOpenVdb =
        new(() => File.Exists(SystemPython) && ExternalProgram.Run(SystemPython, "-c", "import pyopenvdb").ExitCode == 0);

    public static string Python(string script, params string[] arguments)
    {
        TestEnvironment.Require(HasOpenVdb.Value, "python3-openvdb is not installed.");
        return Output(ExternalProgram.Run(SystemPython, ["-c", script, .. arguments]));
    }

    public static string Blender(string script, params string[] arguments) => Run(
        "blender",
            ["-b", "-t", "1", "--factory-startup", "--python-exit-code", "1", "--python-expr", script, "--", .. arguments]);

    public static string Run(string program, params string[] arguments) =>
        Output(ExternalProgram.Run(TestEnvironment.Program(program), arguments));

    private static string Output(ProgramResult result)
    {
        Assert.True(result.ExitCode == 0, result.Output + result.Error);
        return result.Output;
    }
}
