using Crema.Cli;

if (args is ["run", ..])
    WarmUp.Start();
using var interruption = new Interruption();
return CremaCommand.Run(args, StandardStreams.Open(), interruption.Token);
