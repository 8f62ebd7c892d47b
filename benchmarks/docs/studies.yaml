# The first table of each study in docs/studies.md. A row is:
#   recipe, what is tested, the path to the study's figure in the recipe's `published` block,
#   our figure, the control's name, the control's figure.
# A figure of ours is a result's name and then a path into it. A path that ends at a run gives its balanced accuracy.
lee2022:
  - [svm, New people, accuracy/losocv,
     wrist/stress-exercise.losocv.svm, Elapsed time, wrist/stress-exercise.losocv.svm > controls > clock]
  - [svm, New people and stressors, accuracy/loscocv,
     wrist/stress-exercise.loscocv.svm, Elapsed time, wrist/stress-exercise.loscocv.svm > controls > clock]
  - [deeper, New people, accuracy/losocv,
     wrist/stress-exercise.losocv.deeper-20-epochs, The SVM, wrist/stress-exercise.losocv.svm]
  - [dann, New people and stressors, null,
     joint/stress-exercise.deeper-dann, Adapter off, joint/stress-exercise.deeper-dann-control]
  - [mdan, New people and stressors, accuracy/loscocv,
     joint/stress-exercise.deeper-adaptive-mdan, Adapter off, joint/stress-exercise.deeper-adaptive-mdan-control]
  - [validation, LOSCOCV's distance from the field score, mean_absolute_error_of_accuracy/loscocv,
     wrist/stress-predict.validation.lee2022 > validation > protocols > loscocv > mean_error,
     LOSOCV, wrist/stress-predict.validation.lee2022 > validation > protocols > losocv > mean_error]
  - [respiration, "Irregular breaths, by an SVM with TCA", accuracy/svm/tca,
     denoising/respiration > svm tca, No adapter, denoising/respiration > svm none]
  - [route-stress, New periods of known people, accuracy,
     studies/route-stress.lopocv > variants >, Elapsed time, studies/route-stress.lopocv > variants > > controls > clock]
  - [route-stress, New people, null,
     studies/route-stress.losocv > variants >, Elapsed time, studies/route-stress.losocv > variants > > controls > clock]
  - [eustress, "New periods of one person, in three classes", accuracy,
     eeg/study.periods.eustress-per-person, "Band power, all 25 people", eeg/study.periods.eustress-band-power]
siddharth2020:
  - [emotion, "Valence from EEG, heart and EDA", accuracy/eeg_heart_and_eda/valence,
     eeg/study.losocv.emotion, Band power, eeg/study.control.trials]
  - [emotion-lstm, Valence from EEG and face, accuracy/valence,
     eeg/study.losocv.emotion-lstm, Band power, eeg/study.control.trials]
  - [transfer, "Valence from EEG, in a new dataset", accuracy/deap_and_amigos_to_mahnob/valence,
     eeg/study.losocv.transfer > variants > sam40 test_dataset=eegmat,
     Band power, eeg/study.control.transfer > variants > sam40 test_dataset=eegmat]
  - [transfer, "The same, in the other direction", null,
     eeg/study.losocv.transfer > variants > eegmat test_dataset=sam40,
     Band power, eeg/study.control.transfer > variants > eegmat test_dataset=sam40]
  - [transfer, "Valence from EEG, in two datasets joined", accuracy/deap_and_amigos_combined/valence,
     "eeg/study.losocv.transfer > variants > dataset=['eegmat', 'sam40'] losocv",
     Band power, eeg/study.control.transfer > variants > dataset=eegmat+sam40 losocv]
  - [driver-attention, A driver's attention from EEG, accuracy/eeg,
     eeg/study.losocv.driver-attention, Band power, eeg/study.control.trials]
  - [driver-hazard, Hazards from EEG and face, accuracy/eeg_and_face_lstm,
     eeg/study.losocv.driver-hazard, Band power, eeg/study.control.2s]
  - [game, A win or loss from EEG and heart, accuracy/eeg_and_ppg_15s,
     eeg/study.losocv.game > variants > only=eeg+heart, Band power, eeg/study.control.15s]
kalimeri2016:
  - [mobility, "EEG, in shuffled seconds", weighted_auroc/eeg,
     studies/mobility.eeg.kfold > variants > one_against_all=False > weighted_auroc,
     New people, studies/mobility.eeg.losocv > variants > one_against_all=False > weighted_auroc]
  - [mobility, "EDA, in shuffled seconds", weighted_auroc/eda,
     studies/mobility.eda.kfold > variants > one_against_all=False > weighted_auroc,
     New people, studies/mobility.eda.losocv > variants > one_against_all=False > weighted_auroc]
  - [mobility, EEG and EDA, weighted_auroc/eeg_and_eda]
arnrich2011:
  - [fusion, "LDA; the surest modality decides", accuracy/lda_reduced/confidence,
     studies/fusion > variants > base=lda impute=False vote=confidence,
     One LDA on all features, studies/fusion > variants > base=lda impute=True vote=none]
gasparini2023:
  - [task, Arithmetic or listening, weighted_f1/ppg_and_eda,
     "studies/task > variants > kernel=linear signals=['ppg', 'eda'] > weighted_f1",
     A segment's length, studies/task.length > weighted_f1]
  - [arousal-transfer, "New tasks, in balanced accuracy", null,
     "studies/arousal-transfer > variants > signals=['ppg', 'eda']",
     Elapsed time, "studies/arousal-transfer > variants > signals=['ppg', 'eda'] > controls > clock"]
  - [age, Young or old, weighted_f1/ppg_and_eda]
  - [walking, A free walk or an obstacle, weighted_f1/ppg_and_eda]
