from o3m.cli import main

main()
