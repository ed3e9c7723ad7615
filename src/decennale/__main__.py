from decennale.cli.app import main

main()
