using Crema.Cli;

if (args is ["run", ..])
    WarmUp.Start();
using var interruption = new Interruption();
var terminal = new Terminal(Console.Out, Console.Error, isInteractive: !Console.IsErrorRedirected);
return CremaCommand.Run(args, terminal, interruption.Token);
